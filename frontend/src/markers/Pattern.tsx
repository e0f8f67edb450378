import { t } from "../ui/words";
import type { Look, Read } from "./model";

const ROW_PX = 44;
const COLUMN_PX = 36;
const CELL_PX = 22;

export const LOOKS: Record<Look, string> = {
  lit: t("reflector"),
  dark: t("empty"),
  unscanned: t("not scanned"),
  missing: t("missing"),
  stray: t("stray reflection"),
};
const SIGNS: Partial<Record<Look, string>> = { unscanned: "?", missing: "×", stray: "!" };

function Cell({ look, x, y }: { look: Look; x: number; y: number }) {
  return (
    <g class={`marker-cell ${look}`} transform={`translate(${x},${y})`}>
      <rect x={-CELL_PX / 2} y={-CELL_PX / 2} width={CELL_PX} height={CELL_PX} rx={2} />
      <text>{SIGNS[look]}</text>
    </g>
  );
}

export function Key({ look }: { look: Look }) {
  return (
    <span class="marker-key">
      <svg viewBox="-13 -13 26 26" aria-hidden="true">
        <Cell look={look} x={0} y={0} />
      </svg>
      {LOOKS[look]}
    </span>
  );
}

/** From above, with up at the top, as on the installation sheet. */
export function Pattern({ read }: { read: Read }) {
  const rows = read.cells.length;
  const columns = read.cells[0]?.length ?? 0;
  const x = (column: number) => (column + 0.6) * COLUMN_PX;
  const y = (row: number) => (rows - row - 0.4) * ROW_PX;
  return (
    <svg
      class="marker-pattern"
      role="img"
      aria-label={t("Pattern {pattern}, as it was seen", { pattern: read.pattern })}
      viewBox={`0 0 ${x(columns - 0.4)} ${y(-0.6)}`}
    >
      {read.cells.flatMap((cells, row) =>
        cells.map((look, column) => (
          <Cell key={`${row} ${column}`} look={look} x={x(column)} y={y(row)} />
        )),
      )}
      {read.points.map(([row, column], n) => (
        <circle key={n} cx={x(column)} cy={y(row)} r={1.1} />
      ))}
    </svg>
  );
}
