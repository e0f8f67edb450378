import { nowMs } from "../live/store";
import { clock } from "../ui/Time";
import { t } from "../ui/words";
import type { LiveSound } from "./model";
import { Plot } from "./Plot";
import { tracePath } from "./shapes";

const SPAN_S = 120;

export function ProbabilityChart({ points }: { points: LiveSound["train_probability"] }) {
  const fromMs = nowMs.value - SPAN_S * 1000;
  return (
    <Plot
      height="13rem"
      left={["100 %", "50 %", "0 %"]}
      below={[0, 0.5, 1].map((share) => clock(fromMs + share * SPAN_S * 1000, "second"))}
    >
      <svg
        viewBox={`0 -0.01 ${SPAN_S} 1.02`}
        preserveAspectRatio="none"
        role="img"
        aria-label={t("Train probability against time")}
      >
        <path class="threshold" d={`M0 0.5H${SPAN_S}`} />
        <path class="trace" d={tracePath(points, fromMs)} />
      </svg>
    </Plot>
  );
}
