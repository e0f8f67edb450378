/** The geometry of the crossing's charts. */

const MAX_GAP_S = 2;

/** An SVG path, with x in seconds from `fromMs` and y from 1 down to 0. It breaks at a gap. */
export function tracePath(points: [string, number][], fromMs: number): string {
  let lastS = -Infinity;
  return points
    .map(([time, value]) => {
      const atS = (Date.parse(time) - fromMs) / 1000;
      const pen = atS - lastS > MAX_GAP_S ? "M" : "L";
      lastS = atS;
      return `${pen}${atS.toFixed(1)} ${(1 - value).toFixed(3)}`;
    })
    .join("");
}

/** How each state shares the time between `fromMs` and `toMs`, from 0 to 1. */
export function spans<S>(changes: [string, S][], fromMs: number, toMs: number) {
  const share = (time: string) =>
    Math.min(Math.max((Date.parse(time) - fromMs) / (toMs - fromMs), 0), 1);
  return changes
    .map(([time, state], n) => {
      const next = changes[n + 1];
      return { time, state, from: share(time), to: next ? share(next[0]) : 1 };
    })
    .filter(({ from, to }) => to > from);
}
