const folded = (name: string) => name.trim().toLowerCase().replaceAll(" ", "_");

/** By its name or its city, in any case. */
export function zoneMeant(typed: string, zones: string[]): string | undefined {
  const exact = zones.find((zone) => folded(zone) === folded(typed));
  const byCity = zones.filter((zone) => folded(zone).endsWith(`/${folded(typed)}`));
  return exact ?? (byCity.length === 1 ? byCity[0] : undefined);
}

/** Empty if this browser does not know the zone. */
export function timeIn(timeZone: string, ms: number): string {
  try {
    return new Intl.DateTimeFormat("sv", { timeStyle: "short", timeZone }).format(ms);
  } catch {
    return "";
  }
}

/** In winter and in summer. */
export const keepTheSameTime = (one: string, other: string, ms: number) =>
  [ms, ms + 182 * 86_400_000].every((at) => timeIn(one, at) === timeIn(other, at));
