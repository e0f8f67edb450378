import { useState } from "preact/hooks";
import { nowMs } from "../live/store";
import { duration } from "../ui/format";
import { Panel } from "../ui/Panel";
import { clock } from "../ui/Time";
import { t } from "../ui/words";
import { type History, type State, STATES } from "./model";
import { Plot } from "./Plot";
import { spans } from "./shapes";

// Each state has a lane of its own, so that colour is never needed to tell them apart.
const LANES: State[] = [
  "conflict",
  "train_passing",
  "train_approaching",
  "road_traffic",
  "clear",
  "unknown",
];

export function Timeline({ states }: { states: History["states"] }) {
  const [minutes, setMinutes] = useState(10);
  const fromMs = nowMs.value - minutes * 60_000;
  const choice = (
    <select
      aria-label={t("Period")}
      value={minutes}
      onChange={(event) => setMinutes(Number(event.currentTarget.value))}
    >
      <option value={10}>{t("Last {span}", { span: duration(600) })}</option>
      <option value={60}>{t("Last {span}", { span: duration(3600) })}</option>
    </select>
  );
  return (
    <Panel title={t("States")} summary={choice}>
      <Plot
        height="7.5rem"
        left={LANES.map((state) => STATES[state][1])}
        below={[0, 0.5, 1].map((share) => clock(fromMs + share * minutes * 60_000, "second"))}
      >
        <svg
          viewBox="0 0 1 5.8"
          preserveAspectRatio="none"
          role="img"
          aria-label={t("States against time")}
        >
          {spans(states, fromMs, nowMs.value).map(({ time, state, from, to }) => (
            <rect
              key={time}
              class={STATES[state][0]}
              x={from}
              width={to - from}
              y={LANES.indexOf(state)}
              height={0.8}
            >
              <title>
                {t("{what} from {time}", { what: STATES[state][1], time: clock(time, "second") })}
              </title>
            </rect>
          ))}
        </svg>
      </Plot>
    </Panel>
  );
}
