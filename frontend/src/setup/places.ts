import type { Place } from "../network/railway";

export const placeText = ({ lat_deg, lon_deg }: Place) =>
  `${lat_deg.toFixed(6)}, ${lon_deg.toFixed(6)}`;

const NUMBER = String.raw`\d+(?:[.,]\d+)?`;
const ANGLE = String.raw`(-?)(${NUMBER})(?:°\s*(?:(${NUMBER})['′]\s*(?:(${NUMBER})(?:"|′′|''))?)?)?\s*`;
const PLACE = new RegExp(
  String.raw`^\(?${ANGLE}([NS]?)\s*(?:[,;、]\s*|\s)${ANGLE}([EW]?)\)?$`,
  "i",
);

function degrees([sign, whole, minutes, seconds, side]: (string | undefined)[]): number {
  const [d = 0, m = 0, s = 0] = [whole, minutes, seconds].map((n) => +(n ?? "0").replace(",", "."));
  const size = m < 60 && s < 60 ? d + m / 60 + s / 3600 : NaN;
  return sign || /[SW]/i.test(side ?? "") ? -size : size;
}

/** As map sites copy it: latitude first, in degrees or with minutes and seconds. */
export function readPlace(text: string): Place | undefined {
  const plain = text.normalize("NFKC").replaceAll("−", "-").trim();
  // Half typed, "48,1" would be read as 48° north and 1° east.
  const parts = /^-?\d+,\d+$/.test(plain) ? null : PLACE.exec(plain);
  if (!parts) return undefined;
  const [lat_deg, lon_deg] = [degrees(parts.slice(1, 6)), degrees(parts.slice(6))];
  return Math.abs(lat_deg) <= 90 && Math.abs(lon_deg) <= 180 ? { lat_deg, lon_deg } : undefined;
}

export const sourceFor = (name: string) =>
  name
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{N}]+/gu)
    ?.join("-") ?? "";
