/** `?at=` shows the railway as it was. One request for it is open at a time. */
import { batch, computed, effect, signal, untracked } from "@preact/signals";
import { call } from "../../live/api";
import type { Row } from "../../live/mirror";
import { past, serverMs } from "../../live/store";
import { duration } from "../../ui/format";
import { parameter, path, setParameter, showsThePast } from "../../ui/router";
import { t } from "../../ui/words";
import { advance, covers, type Stretch } from "./playback";

const TICK_MS = 500;

interface Recorded {
  time: string | null;
  earliest: string | null;
  next: string | null;
  gap: boolean;
  topics: Record<string, Row[]>;
}

const NOTHING: Recorded = { time: null, earliest: null, next: null, gap: false, topics: {} };

const at = parameter("at");
/** It stays in the address on a page that has no past, for the way back. */
export const momentMs = computed(() => Date.parse(at.value) || null);
export const wantedMs = computed(() => (showsThePast(path.value) ? momentMs.value : null));

export const stretch = signal<(Stretch & { error: string }) | null>(null);
export const earliestMs = signal(Infinity);
export const isPlaying = signal(false);
export const speed = signal(10);
/** What playing last did that its user did not ask for. */
export const remark = signal("");

export const isLoading = computed(
  () => wantedMs.value !== null && !(stretch.value && covers(stretch.value, wantedMs.value)),
);

const inMs = (time: string | null) => (time ? Date.parse(time) : null);
let isAsking = false;

async function ask(askedMs: number): Promise<void> {
  let error = "";
  const answer = await call<Recorded>(`history?time=${new Date(askedMs).toISOString()}`).catch(
    (failure: Error) => ((error = failure.message), NOTHING),
  );
  if (wantedMs.value === null) return;
  const ms = inMs(answer.time);
  batch(() => {
    stretch.value = { askedMs, ms, nextMs: inMs(answer.next), isGap: answer.gap, error };
    past.value = { ms: ms ?? askedMs, topics: answer.topics };
    earliestMs.value = inMs(answer.earliest) ?? earliestMs.value;
  });
}

async function catchUp(): Promise<void> {
  if (isAsking) return;
  isAsking = true;
  while (wantedMs.value !== null && isLoading.value) await ask(wantedMs.value);
  isAsking = false;
}

effect(() => {
  const ms = wantedMs.value;
  if (ms === null) {
    past.value = stretch.value = null;
    return pause();
  }
  past.value = past.peek() ?? { ms, topics: {} };
  if (isLoading.value) untracked(() => void catchUp());
});

const moveTo = (ms: number) => setParameter("at", new Date(ms).toISOString());

export function scrubTo(ms: number): void {
  pause();
  moveTo(Math.min(ms, serverMs.peek()));
}

export function pause(why = ""): void {
  isPlaying.value = false;
  remark.value = why;
}

/** What was last answered may be a failure, or from before the next record was made. */
export function askAgain(): void {
  const old = stretch.value;
  if (old) stretch.value = { ...old, askedMs: NaN, nextMs: null };
}

export function play(): void {
  askAgain();
  remark.value = "";
  isPlaying.value = true;
}

/** It waits for each answer, so a slow link makes it slower and never busier. */
function tick(): void {
  const [shown, fromMs] = [stretch.value, wantedMs.value];
  if (!shown || fromMs === null || isLoading.value) return;
  if (shown.error) return pause();
  const next = advance(shown, fromMs, speed.value * TICK_MS, serverMs.value);
  if (!next) return pause(t("This is the newest record."));
  if (next.skippedMs) {
    const span = duration(next.skippedMs / 1000);
    remark.value = t("Skipped {span} in which nothing was recorded.", { span });
  }
  moveTo(next.ms);
}

effect(() => {
  if (!isPlaying.value) return;
  const timer = setInterval(tick, TICK_MS);
  return () => clearInterval(timer);
});

addEventListener("popstate", () => pause());
