import { picking } from "../focus/pick";
import type { Projection } from "../network/projection";
import type { Train } from "./model";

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
      {named && <text y={-13}>{train.id}</text>}
    </g>
  );
}
