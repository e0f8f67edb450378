import { chosenStrip } from "../focus/filter";
import { isPicked, picking } from "../focus/pick";
import { crossingMarks } from "../network/CrossingSign";
import type { Mark } from "../network/map/Marks";
import { RailMap } from "../network/map/RailMap";
import { t } from "../ui/words";
import { isLongGone, nameOf, type Train, trains } from "./model";

const DOT_PX = 6;
const LEAST_SPAN_M = 1000;

/** A dot, in a circle as wide as its 99 % bound. */
function markOf(train: Train): Mark {
  const { id, lat_deg, lon_deg } = train;
  const look = train.stale ? "train-mark stale" : "train-mark";
  return {
    ...{ key: `train ${id}`, name: nameOf(train), lat_deg, lon_deg, radiusPx: DOT_PX },
    givesWay: true,
    props: picking("train", id),
    draw: () => (
      <g class={look}>
        <title>{nameOf(train)}</title>
        <circle class="dot" r={DOT_PX} />
      </g>
    ),
    drawUnder(pxPerM) {
      const boundPx = (train.bound_m ?? 0) * pxPerM;
      return <g class={look}>{boundPx > DOT_PX && <circle class="bound" r={boundPx} />}</g>;
    },
  };
}

/** In an order that does not change, so that trains at one station do not swap places. */
const marksOf = (rows: Train[]) => [
  ...rows.toSorted((a, b) => (a.id < b.id ? -1 : 1)).map(markOf),
  ...crossingMarks(),
];

/** These trains, on the line that is chosen or on all. The one that is picked can be followed. */
export function TrainsMap({ label, trains }: { label: string; trains: Train[] }) {
  const picked = trains.find((train) => isPicked("train", train.id));
  const followed = picked && { ...picked, name: nameOf(picked) };
  const line = chosenStrip.value;
  const part = line && { id: line.id, places: line.placed.flatMap(({ from, to }) => [from, to]) };
  return <RailMap {...{ label, part, followed }} marks={marksOf(trains)} />;
}

/** Follows one train, among the others. */
export function TrainMap({ id }: { id: string }) {
  const train = trains.value.find((row) => row.id === id);
  if (!train) return null;
  const others = trains.value.filter((row) => row !== train && !isLongGone(row));
  // In steps, so that the map does not breathe with the bound.
  const spanM =
    LEAST_SPAN_M *
    4 ** Math.ceil(Math.log2(Math.max((2.6 * (train.bound_m ?? 0)) / LEAST_SPAN_M, 1)) / 2);
  return (
    <RailMap
      label={t("Map of the train")}
      marks={[
        { ...markOf(train), givesWay: false, props: { "aria-current": true } },
        ...marksOf(others),
      ]}
      followed={{ ...train, name: nameOf(train), spanM }}
    />
  );
}
