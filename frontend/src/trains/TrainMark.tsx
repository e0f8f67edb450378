import { isPicked, picking } from "../focus/pick";
import type { Projection } from "../network/projection";
import { widthPx, withRoom } from "../ui/room";
import { nameOf, type Train } from "./model";

const MOST_NAMED = 100;
const NAME_ABOVE_PX = 17;

/** A dot, in a circle as wide as its 99 % bound. */
export function TrainMark(props: { train: Train; projection: Projection; named: boolean }) {
  const { train, projection, named } = props;
  return (
    <g
      class={`train-mark ${train.stale ? "stale" : ""}`}
      transform={`translate(${projection.toPx(train).join()})`}
      {...picking("train", train.id)}
    >
      <circle class="bound" r={(train.bound_m ?? 0) * projection.pxPerM} />
      <circle class="dot" r={6} />
      {named && <text y={4 - NAME_ABOVE_PX}>{nameOf(train)}</text>}
    </g>
  );
}

/** Each is named if there is room, the picked one first. */
export function TrainMarks({ trains, projection }: { trains: Train[]; projection: Projection }) {
  const picked = trains.filter((train) => isPicked("train", train.id));
  const labels = [...picked, ...(trains.length <= MOST_NAMED ? trains : [])].map((train) => {
    const [xPx, yPx] = projection.toPx(train);
    return { train, xPx, yPx, widthPx: 1.2 * widthPx(nameOf(train)) };
  });
  const dots = labels.map(({ xPx, yPx }) => ({ xPx, yPx: yPx + NAME_ABOVE_PX, widthPx: 12 }));
  const clear = withRoom(labels, dots);
  const named = new Set([...labels.slice(0, picked.length), ...clear].map((label) => label.train));
  return (
    <>
      {trains.map((train) => (
        <TrainMark key={train.id} {...{ train, projection }} named={named.has(train)} />
      ))}
    </>
  );
}
