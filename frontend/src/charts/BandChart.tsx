import { chance, percent } from "../ui/format";
import "./charts.css";
import { linear, type Point, points, ticks } from "./scales";

const WIDTH = 240;
const HEIGHT = 130;
const LEFT = 42;

interface Props {
  title: string;
  counts: number[];
  mean: number[];
  low?: number[];
  high?: number[];
  top: number;
}

/** A share, with its interval, against a count. */
export function BandChart({ title, counts, mean, low, high, top }: Props) {
  const last = Math.max(counts.at(-1) ?? 0, 1);
  const x = linear([0, last], [LEFT, WIDTH - 12]);
  const y = linear([0, top], [HEIGHT - 20, 8]);
  const along = (values: number[]): Point[] =>
    // With one value there is no line yet, so hold it level.
    values.length === 1
      ? [counts[0] ?? 0, last].map((count) => [x(count), y(values[0] ?? 0)])
      : values.map((value, n) => [x(counts[n] ?? 0), y(value)]);
  const latest = (values: number[]) => (low ? chance : percent)(values.at(-1) ?? 0);
  return (
    <figure class="chart">
      <figcaption>
        <b>{title}</b>
        <br />
        {latest(mean)}{" "}
        {low && high && <span class="quiet">{`(${latest(low)} – ${latest(high)})`}</span>}
      </figcaption>
      <svg viewBox={`0 0 ${WIDTH} ${HEIGHT}`} aria-hidden="true">
        {ticks([0, top], 4).map((value) => (
          <g key={value}>
            <line class="grid" x1={LEFT} x2={x(last)} y1={y(value)} y2={y(value)} />
            <text x={LEFT - 5} y={y(value)} class="y-label">
              {percent(value)}
            </text>
          </g>
        ))}
        {ticks([0, last], Math.min(last, 5)).map((count) => (
          <text key={count} x={x(count)} y={HEIGHT - 4} class="x-label">
            {count}
          </text>
        ))}
        {low && high && (
          <polygon class="band" points={points([...along(low), ...along(high).reverse()])} />
        )}
        <polyline class="trace" points={points(along(mean))} />
      </svg>
    </figure>
  );
}
