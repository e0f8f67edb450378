/** How the recorded past is played. It knows nothing of requests or views. */

/** What the server has for one moment. */
export interface Stretch {
  askedMs: number;
  /** Of the record that is shown, and of the one after. Null where there is none. */
  ms: number | null;
  nextMs: number | null;
  /** Whether recording stopped between the two. */
  isGap: boolean;
}

/** Whether asking for that moment would bring the same record. */
export const covers = ({ askedMs, ms, nextMs, isGap }: Stretch, wantedMs: number) =>
  wantedMs === askedMs ||
  (ms !== null && nextMs !== null && !isGap && ms <= wantedMs && wantedMs < nextMs);

/** Where playing goes from `fromMs`, and how much of that has no record. Null at the end. */
export function advance(stretch: Stretch, fromMs: number, stepMs: number, presentMs: number) {
  const { ms, nextMs, isGap } = stretch;
  if (nextMs === null) return null;
  if (isGap || ms === null) return { ms: nextMs, skippedMs: nextMs - (ms ?? fromMs) };
  return { ms: Math.min(fromMs + stepMs, Math.max(presentMs, nextMs)), skippedMs: 0 };
}
