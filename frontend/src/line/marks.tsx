/** What stands and moves on a schematic. */
import type { Crossing } from "../crossings/model";
import { LATE_S } from "../delays/model";
import { picking } from "../focus/pick";
import { CrossingSign } from "../network/CrossingSign";
import { delay } from "../ui/format";
import { inside, LETTER_PX, shortened, widthPx, withRoom } from "../ui/room";
import { movers } from "./movers";
import type { Spot, Strip } from "./strips";

const NAME_LETTERS = 14;
const SHOWS_PX = 6;

export type ToPx = (spot: Spot) => [x: number, y: number];

/** Those that go right are above their rail, and the others below. */
export function MoverMarks({ strip, toPx, width }: { strip: Strip; toPx: ToPx; width: number }) {
  const taken: [number, number][] = [];
  /** One that would hide another steps along the rail, towards the middle. */
  function clear(atPx: number, yPx: number): number {
    const isHidden = (xPx: number) =>
      taken.some(([x, y]) => y === yPx && Math.abs(x - xPx) < SHOWS_PX);
    const steps = [0, 1, -1, 2, -2].map(
      (n) => atPx + 2 * n * SHOWS_PX * Math.sign(width / 2 - atPx),
    );
    const xPx = steps.find((step) => !isHidden(step)) ?? atPx;
    taken.push([xPx, yPx]);
    return xPx;
  }
  const marks = movers(strip).map((mover) => {
    const late = mover.delay_s === undefined ? "" : ` ${delay(mover.delay_s)}`;
    const label = shortened(mover.name, NAME_LETTERS) + late;
    const props = picking(mover.subject, mover.id);
    const rank = props["aria-current"] ? Infinity : (mover.delay_s ?? 0);
    const [[truePx, railPx], side] = [toPx(mover), mover.heading >= 0 ? -1 : 1];
    const atPx = clear(truePx, railPx + 11 * side);
    const roomPx = widthPx(label) + LETTER_PX;
    const xPx = inside(atPx, roomPx, width);
    const room = { atPx, xPx, yPx: railPx + 11 * side, widthPx: roomPx };
    return { ...mover, ...room, late, label, props, rank, side };
  });
  const labelled = withRoom(marks.toSorted((a, b) => b.rank - a.rank));
  return marks.map((mark) => {
    const boundPx = toPx({ x: mark.bound, row: 0 })[0] - toPx({ x: 0, row: 0 })[0];
    const tone = mark.stale ? "stale" : (mark.delay_s ?? 0) >= LATE_S ? "late" : "";
    const shape = mark.heading
      ? `M${8 * mark.heading},0L${-6 * mark.heading},-6v12z`
      : "M-5,-5h10v10h-10z";
    return (
      <g
        key={`${mark.subject} ${mark.id}`}
        class={`mover ${tone}`}
        transform={`translate(${mark.atPx.toFixed(1)},${mark.yPx.toFixed(1)})`}
        {...mark.props}
      >
        <title>{mark.name + mark.late}</title>
        <line x1={-boundPx} x2={boundPx} />
        <path d={shape} />
        {labelled.has(mark) && (
          <text x={mark.xPx - mark.atPx} y={mark.side < 0 ? -9 : 18}>
            {mark.label}
          </text>
        )}
      </g>
    );
  });
}

export function CrossingMark({ crossing, at }: { crossing: Crossing; at: [number, number] }) {
  return (
    <g transform={`translate(${at.join()})`} {...picking("crossing", crossing.id)}>
      <CrossingSign crossing={crossing} />
    </g>
  );
}
