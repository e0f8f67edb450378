/** What to pack for a round of visits. A spare that cures nothing goes on to the next device. */

/** The van runs out of any one part on no more than this share of rounds. */
const RUNS_OUT = 0.05;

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

/** `cover` is the share of the real failures that can expect their part to be in the van. */
export function pack(needs: Need[]): { packed: Packed[]; cover: number } {
  const ranked = needs.filter((need) => need.part);
  const parts = new Map<string, Need[]>();
  for (const need of ranked) {
    const key = JSON.stringify([need.equipment, need.part]);
    parts.set(key, [...(parts.get(key) ?? []), need]);
  }
  let cured = 0;
  const packed = [...parts.values()].map((same) => {
    const failed = howMany(same.map((need) => need.chance_real * (need.probability ?? 0)));
    let count = 1;
    while (sum(failed.slice(count + 1)) > RUNS_OUT) count++;
    cured += sum(failed.map((chance, n) => chance * Math.min(n, count)));
    return { equipment: same[0]?.equipment ?? null, part: same[0]?.part ?? "", count };
  });
  const real = sum([...new Map(ranked.map((n) => [n.incident_id, n.chance_real])).values()]);
  return { packed: packed.sort((a, b) => b.count - a.count), cover: real && cured / real };
}
