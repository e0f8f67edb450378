import { type Crossing, crossings, STATES } from "../crossings/model";
import { picking } from "../focus/pick";
import type { Mark } from "./map/Marks";

/** A cross in a shape that says its state, as its colour does. */
export function CrossingSign({ crossing }: { crossing: Crossing }) {
  const [tone, words] = STATES[crossing.state];
  return (
    <g class={`crossing-mark ${tone}`}>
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

/** For a map: every crossing that is listened to and has a place. */
export function crossingMarks(): Mark[] {
  return crossings.value.flatMap((crossing) => {
    const { id, name, lat_deg, lon_deg } = crossing;
    if (lat_deg === null || lon_deg === null) return [];
    const isUrgent = crossing.state === "conflict";
    return {
      ...{ key: `crossing ${id}`, name, lat_deg, lon_deg, isUrgent },
      radiusPx: isUrgent ? 13 : 8,
      props: picking("crossing", id),
      draw: () => <CrossingSign crossing={crossing} />,
    };
  });
}
