import { duration } from "../ui/format";
import { t } from "../ui/words";
import type { Position } from "./model";

/** `past` is newest first. */
export function BoundTrend({ past }: { past: Position[] }) {
  const points = past.flatMap(({ time, bound_m }) =>
    bound_m === null ? [] : [[Date.parse(time) / 1000, bound_m] as const],
  );
  const [newest, oldest] = [points[0], points.at(-1)];
  if (!newest || !oldest || newest === oldest) return null;
  const spanS = newest[0] - oldest[0];
  const topM = Math.ceil(Math.max(...points.map(([, boundM]) => boundM)));
  const line = points.map(
    ([s, m]) => `${(100 * (s - oldest[0])) / spanS},${100 - (95 * m) / topM}`,
  );
  return (
    <figure class="bound-trend">
      <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
        <polygon points={["100,100", ...line, "0,100"].join(" ")} />
      </svg>
      <figcaption class="quiet">
        {t("The bound over {span}; at most ±{metres} m", { span: duration(spanS), metres: topM })}
      </figcaption>
    </figure>
  );
}
