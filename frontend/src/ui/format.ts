import { t } from "./words";

export const UNKNOWN = t("unknown");

export function duration(seconds: number): string {
  const s = Math.max(0, Math.round(seconds));
  if (s < 100) return t("{count} s", { count: s });
  if (s < 100 * 60) return t("{count} min", { count: Math.round(s / 60) });
  if (s < 48 * 3600) return t("{count} h", { count: Math.round(s / 3600) });
  return t("{count} d", { count: Math.round(s / 86400) });
}

/** Minutes and seconds with a sign, such as +3:05. */
export function delay(seconds: number): string {
  const s = Math.abs(Math.round(seconds));
  const sign = s === 0 ? "" : seconds < 0 ? "−" : "+";
  return `${sign}${Math.floor(s / 60)}:${String(s % 60).padStart(2, "0")}`;
}

/** A share of things that were counted. Only none is 0 %, and only all is 100 %. */
export function percent(share: number): string {
  if (share > 0 && share < 0.005) return "<1 %";
  return share < 1 && share >= 0.995 ? ">99 %" : `${Math.round(share * 100)} %`;
}

/** A probability, on every screen. An estimate is never certain, whatever it was rounded to. */
export const chance = (probability: number) =>
  percent(Math.min(Math.max(probability, 0.001), 0.999));

/** Orders unit-2 before unit-10. */
export const byName = new Intl.Collator("en", { numeric: true }).compare;
