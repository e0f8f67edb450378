import { type Crossing, crossings, STATES } from "../crossings/model";
import { LATE_S, trips } from "../delays/model";
import { isOn } from "../focus/filter";
import { picking, type Subject } from "../focus/pick";
import { incidents } from "../parts/model";
import { trains } from "../trains/model";
import { delay } from "../ui/format";
import { useSize } from "../ui/useSize";
import { t } from "../ui/words";
import "./line.css";
import { locate, type Strip, withRoom } from "./strips";

const HEIGHT_PX = 122;
const RAIL_PX = 56;
const MARGIN_PX = 56;
const LETTER_PX = 7;

interface Mover {
  subject: Subject;
  id: string;
  x: number;
  bound: number;
  /** 1 to the right, -1 to the left, 0 if that is not known. */
  heading: number;
  delay_s?: number;
  stale: boolean;
}

/** Trains where they are measured to be, and trips with no position where they last called. */
function movers(strip: Strip): Mover[] {
  const running = new Map(
    trips.value.filter((trip) => trip.time).map((trip) => [trip.trip_id, trip]),
  );
  const heading = (direction_id?: string) =>
    direction_id === undefined || strip.direction_id === null
      ? 0
      : direction_id === strip.direction_id
        ? 1
        : -1;
  const found: Mover[] = [];
  for (const train of trains.value) {
    const [at, trip] = [locate(strip, train), running.get(train.trip_id ?? "")];
    if (!at || !isOn(strip, train)) continue;
    running.delete(train.trip_id ?? "");
    found.push({
      subject: "train",
      id: train.id,
      x: at.x,
      bound: (train.bound_m ?? 0) * at.perM,
      heading: heading(trip?.direction_id),
      delay_s: trip?.delay_s,
      stale: train.stale,
    });
  }
  for (const { route_id, trip_id, last_stop, next, direction_id, delay_s } of running.values()) {
    const [from, to] = [last_stop, next.stop_name].map(
      (name) => strip.stops.find((stop) => stop.name === name)?.x,
    );
    if (route_id !== strip.id || to === undefined) continue;
    const [x, bound] = [((from ?? to) + to) / 2, Math.abs(to - (from ?? to)) / 2];
    found.push({
      subject: "trip",
      id: trip_id,
      x,
      bound,
      heading: heading(direction_id),
      delay_s,
      stale: false,
    });
  }
  return found;
}

function Movers({ strip, toPx }: { strip: Strip; toPx: (x: number) => number }) {
  const marks = movers(strip).map((mover) => {
    const label = mover.delay_s === undefined ? mover.id : `${mover.id} ${delay(mover.delay_s)}`;
    const props = picking(mover.subject, mover.id);
    const rank = props["aria-current"] ? Infinity : (mover.delay_s ?? 0);
    return { ...mover, label, props, rank, xPx: toPx(mover.x), widthPx: label.length * LETTER_PX };
  });
  const labelled = [true, false].map((above) =>
    withRoom(marks.filter((mark) => mark.heading >= 0 === above).sort((a, b) => b.rank - a.rank)),
  );
  return marks.map((mark) => {
    const side = mark.heading >= 0 ? -1 : 1;
    const boundPx = toPx(mark.bound) - toPx(0);
    const tone = mark.stale ? "stale" : (mark.delay_s ?? 0) >= LATE_S ? "late" : "";
    const shape = mark.heading
      ? `M${8 * mark.heading},0L${-6 * mark.heading},-6v12z`
      : "M-5,-5h10v10h-10z";
    return (
      <g
        key={`${mark.subject} ${mark.id}`}
        class={`mover ${tone}`}
        transform={`translate(${mark.xPx.toFixed(1)},${RAIL_PX + 13 * side})`}
        {...mark.props}
      >
        <title>{mark.label}</title>
        <line x1={-boundPx} x2={boundPx} />
        <path d={shape} />
        {labelled.some((set) => set.has(mark)) && <text y={side < 0 ? -12 : 21}>{mark.label}</text>}
      </g>
    );
  });
}

/** A cross in a shape that says its state, as its colour does. */
export function CrossingMark({ crossing, at }: { crossing: Crossing; at: [number, number] }) {
  const [tone, words] = STATES[crossing.state];
  return (
    <g
      class={`crossing-mark ${tone}`}
      transform={`translate(${at.join()})`}
      {...picking("crossing", crossing.id)}
    >
      <title>{`${crossing.name}: ${words}`}</title>
      {tone === "danger" ? (
        <path class="back" d="M0,-13L13,0L0,13L-13,0z" />
      ) : (
        <circle class="back" r={8} />
      )}
      <path class="cross" d="M-4,-4L4,4M-4,4L4,-4" />
    </g>
  );
}

export function Schematic({ strip }: { strip: Strip }) {
  const [box, { width }] = useSize<HTMLDivElement>();
  const toPx = (x: number) => MARGIN_PX + x * (width - 2 * MARGIN_PX);
  const troubled = new Set(incidents.value.filter((i) => i.priority !== "low").map((i) => i.place));
  const stops = strip.stops.map((stop) => {
    const [atPx, widthPx] = [toPx(stop.x), (stop.name.length + 3) * LETTER_PX];
    // A long name near an end moves inwards.
    const xPx = Math.min(Math.max(atPx, widthPx / 2), width - widthPx / 2);
    return { ...stop, atPx, xPx, widthPx };
  });
  const named = withRoom([...stops.slice(-1), ...stops]);
  return (
    <div class="schematic" ref={box} style={{ height: `${HEIGHT_PX}px` }}>
      {width > 0 && (
        <svg
          width={width}
          height={HEIGHT_PX}
          role="img"
          aria-label={t("Schematic of {line}", { line: strip.id })}
        >
          <line class="rail" x1={toPx(0)} x2={toPx(1)} y1={RAIL_PX} y2={RAIL_PX} />
          {stops.map((stop, n) => (
            <g
              key={n}
              class="stop"
              transform={`translate(${stop.atPx},${RAIL_PX})`}
              {...picking("stop", stop.name)}
            >
              <title>{stop.name}</title>
              <circle r={5} />
              {(named.has(stop) || troubled.has(stop.name)) && (
                <text x={stop.xPx - stop.atPx} y={57}>
                  {troubled.has(stop.name) && <tspan class="trouble">▲ </tspan>}
                  {named.has(stop) && stop.name}
                </text>
              )}
            </g>
          ))}
          {crossings.value.map((crossing) => {
            const at = locate(strip, crossing);
            return (
              at && (
                <CrossingMark key={crossing.id} crossing={crossing} at={[toPx(at.x), RAIL_PX]} />
              )
            );
          })}
          <Movers strip={strip} toPx={toPx} />
        </svg>
      )}
    </div>
  );
}
