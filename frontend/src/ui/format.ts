export const UNKNOWN = "unknown";

export function duration(seconds: number): string {
  const s = Math.max(0, Math.round(seconds));
  if (s < 100) return `${s} s`;
  if (s < 100 * 60) return `${Math.round(s / 60)} min`;
  if (s < 48 * 3600) return `${Math.round(s / 3600)} h`;
  return `${Math.round(s / 86400)} d`;
}

/** Minutes and seconds with a sign, such as +3:05. */
export function delay(seconds: number): string {
  const s = Math.abs(Math.round(seconds));
  const sign = s === 0 ? "" : seconds < 0 ? "−" : "+";
  return `${sign}${Math.floor(s / 60)}:${String(s % 60).padStart(2, "0")}`;
}

export const percent = (share: number) =>
  share > 0 && share < 0.005 ? "<1 %" : `${Math.round(share * 100)} %`;

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Orders unit-2 before unit-10. */
export const byName = new Intl.Collator("en", { numeric: true }).compare;
