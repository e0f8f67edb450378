/** `?at=` shows the railway as it was. */
import { computed, effect, signal } from "@preact/signals";
import { call } from "../live/api";
import type { Row } from "../live/mirror";
import { past, serverMs } from "../live/store";
import { go, parameter, path, setParameter, showsThePast } from "../ui/router";
import { clock } from "../ui/Time";
import { TimeInput } from "../ui/TimeInput";
import { t } from "../ui/words";
import { unanswered } from "./model";

const STEP_MS = 5000;
const SLIDER_MS = 24 * 3600_000;

interface Recorded {
  time: string | null;
  earliest: string | null;
  topics: Record<string, Row[]>;
}

const at = parameter("at");
const wantedMs = computed(() => (showsThePast(path.value) && Date.parse(at.value)) || null);
const earliestMs = signal(Infinity);
const trouble = signal("");

effect(() => {
  const ms = wantedMs.value;
  if (ms === null) return void (past.value = null);
  let wanted = true;
  const show = (shown: Recorded, problem = "") => {
    if (!wanted) return;
    past.value = { ms: shown.time ? Date.parse(shown.time) : ms, topics: shown.topics };
    trouble.value = problem || (shown.time ? "" : t("Nothing was recorded then."));
    if (shown.earliest) earliestMs.value = Date.parse(shown.earliest);
  };
  past.value = past.peek() ?? { ms, topics: {} };
  call<Recorded>(`history?time=${new Date(ms).toISOString()}`).then(show, (error: Error) =>
    show({ time: null, earliest: null, topics: {} }, error.message),
  );
  return () => void (wanted = false);
});

const scrubTo = (ms: number) =>
  setParameter("at", new Date(Math.min(ms, serverMs.peek())).toISOString());

export function lookBack(): void {
  if (!showsThePast(path.value)) go("/");
  scrubTo(serverMs.value);
}

function Slider({ ms }: { ms: number }) {
  const end = Math.min(Math.ceil(ms / SLIDER_MS) * SLIDER_MS + SLIDER_MS / 2, serverMs.value);
  return (
    <input
      type="range"
      class="grow"
      aria-label={t("Moment")}
      aria-valuetext={clock(ms, "day")}
      min={Math.min(Math.max(earliestMs.value, end - 2 * SLIDER_MS), ms)}
      max={end}
      step={STEP_MS}
      value={ms}
      onInput={(event) => scrubTo(event.currentTarget.valueAsNumber)}
    />
  );
}

export function LookingBack() {
  const [ms, count] = [wantedMs.value, unanswered.value.length];
  if (ms === null) return null;
  return (
    <section class="looking-back row" aria-label={t("Looking back")}>
      <strong>{t("Not live")}</strong>
      <TimeInput label={t("Date and time")} ms={ms} onChange={scrubTo} />
      <Slider ms={ms} />
      <span role="status">{trouble.value}</span>
      <button class="primary" onClick={() => setParameter("at", "")}>
        {count ? t("Back to live: {count} waiting", { count }) : t("Back to live")}
      </button>
    </section>
  );
}
