/** What to pack for a round of visits. A spare that cures nothing goes on to the next device. */

/** The same as each incident's own spares cover. */
const COVER = 0.9;

export interface Need {
  incident_id: number;
  chance_real: number;
  equipment: string | null;
  part: string | null;
  probability: number | null;
}

export interface Packed {
  equipment: string | null;
  part: string;
  count: number;
}

/** The chance that none, one, two and so on of these independent things happen. */
function howMany(chances: number[]): number[] {
  return chances.reduce(
    (so, p) => [...so, 0].map((same, n) => same * (1 - p) + (so[n - 1] ?? 0) * p),
    [1],
  );
}

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

/** One of each, and then the most useful next one until they cover enough.
 *
 * `cover` is the share of the real failures that can expect their part to be in the van.
 */
export function pack(needs: Need[]): { packed: Packed[]; cover: number } {
  const ranked = needs.filter((need) => need.part);
  const parts = new Map<string, Need[]>();
  for (const need of ranked) {
    const key = JSON.stringify([need.equipment, need.part]);
    parts.set(key, [...(parts.get(key) ?? []), need]);
  }
  const stocks = [...parts.values()].map((same) => ({
    item: { equipment: same[0]?.equipment ?? null, part: same[0]?.part ?? "", count: 1 },
    failed: howMany(same.map((need) => need.chance_real * (need.probability ?? 0))),
  }));
  /** What one more would cure is the chance that more fail than are packed. */
  const gain = ({ item, failed }: (typeof stocks)[number]) => sum(failed.slice(item.count + 1));
  const real = sum([...new Map(ranked.map((n) => [n.incident_id, n.chance_real])).values()]);
  let cured = sum(stocks.map(({ failed }) => sum(failed.slice(1))));
  while (cured < COVER * real) {
    const best = stocks.reduce((a, b) => (gain(b) > gain(a) ? b : a));
    if (!gain(best)) break;
    cured += gain(best);
    best.item.count++;
  }
  const packed = stocks.map(({ item }) => item).sort((a, b) => b.count - a.count);
  return { packed, cover: real && cured / real };
}
