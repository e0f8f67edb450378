/** From a value to a pixel. */
export type Scale = (value: number) => number;

export type Span = readonly [from: number, to: number];

export const linear =
  ([from, to]: Span, [fromPx, toPx]: Span): Scale =>
  (value) =>
    fromPx + ((value - from) / (to - from || 1)) * (toPx - fromPx);

/** Round values within the span, about `count` of them, on one of `steps` if it is given. */
export function ticks([from, to]: Span, count: number, steps?: number[]): number[] {
  const rough = (to - from) / Math.max(count, 1);
  if (!(rough > 0)) return [from];
  const power = 10 ** Math.floor(Math.log10(rough));
  const choices = steps ?? [1, 2, 5, 10].map((factor) => factor * power);
  const step = choices.find((choice) => choice >= rough) ?? rough;
  const first = Math.ceil(from / step);
  const length = Math.floor(to / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, n) => Number(((first + n) * step).toPrecision(14)));
}

export type Point = readonly [xPx: number, yPx: number];

/** The `points` attribute of a polyline or polygon. */
export const points = (path: Point[]) =>
  path.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");
