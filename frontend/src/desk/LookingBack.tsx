import { serverMs } from "../live/store";
import { Choice } from "../ui/Choice";
import { go, path, setParameter, showsThePast } from "../ui/router";
import { clock } from "../ui/Time";
import { TimeInput } from "../ui/TimeInput";
import { t } from "../ui/words";
import { unanswered } from "./model";
import {
  askAgain,
  earliestMs,
  isLoading,
  isPlaying,
  momentMs,
  pause,
  play,
  remark,
  scrubTo,
  speed,
  stretch,
  wantedMs,
} from "./past/moment";
import "./past/past.css";

const STEP_MS = 5000;
const BACK_MS = 5 * 60_000;
const SLIDER_MS = 24 * 3600_000;
const SPEEDS = [1, 10, 60, 300];

export function lookBack(): void {
  if (!showsThePast(path.value)) go("/");
  scrubTo(serverMs.value);
}

const toLive = () => setParameter("at", "");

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

function status(): string {
  if (!stretch.value || (isLoading.value && !isPlaying.value)) return t("Loading…");
  const { error, ms } = stretch.value;
  return error || (ms === null ? t("Nothing was recorded then.") : remark.value);
}

function OnlyLive({ ms }: { ms: number }) {
  const time = clock(ms, "day");
  return (
    <section class="only-live row no-print" aria-label={t("Looking back")}>
      <span class="grow" role="status">
        <b>{t("This page is live.")}</b> {t("It has no record of {time}.", { time })}
      </span>
      <button onClick={() => go("/")}>{t("Back to the past")}</button>
      <button onClick={toLive}>{t("Stay live")}</button>
    </section>
  );
}

export function LookingBack() {
  const ms = momentMs.value;
  if (ms === null) return null;
  if (wantedMs.value === null) return <OnlyLive ms={ms} />;
  const count = unanswered.value.length;
  return (
    <section
      class={`looking-back row ${stretch.value?.ms ? "" : "blank"}`}
      aria-label={t("Looking back")}
    >
      <strong>{t("Not live")}</strong>
      <span class="moment" onFocusIn={() => pause()}>
        <TimeInput label={t("Date and time")} ms={ms} onChange={scrubTo} />
      </span>
      <button onClick={() => scrubTo(ms - BACK_MS)}>{t("5 min back")}</button>
      <button class="play" onClick={() => (isPlaying.value ? pause() : play())}>
        {isPlaying.value ? t("Pause") : t("Play")}
      </button>
      <Choice
        label={t("Playing speed")}
        value={`${speed.value}`}
        options={SPEEDS.map((times) => [`${times}`, `${times}×`])}
        onChange={(times) => (speed.value = Number(times))}
      />
      <Slider ms={ms} />
      <span role="status">{status()}</span>
      {stretch.value?.error && <button onClick={askAgain}>{t("Try again")}</button>}
      <button class="primary" onClick={toLive}>
        {count ? t("Back to live: {count} waiting", { count }) : t("Back to live")}
      </button>
    </section>
  );
}
