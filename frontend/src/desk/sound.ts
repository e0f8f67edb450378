/** A chime for each new matter, and a harsher call that repeats while a conflict is unanswered. */
import { effect, signal } from "@preact/signals";
import { serverMs } from "../live/store";
import { sound } from "../ui/preferences";
import { unanswered } from "./model";

const REPEAT_MS = 5000;
const NOTE_S = 0.18;

let audio: AudioContext | undefined;
let known = new Set<string>();
let calledMs = 0;

/** A browser plays nothing until the page has been touched. */
export const isBlocked = signal(false);

function wake(): AudioContext {
  const context = (audio ??= new AudioContext());
  context.onstatechange = () => (isBlocked.value = context.state !== "running");
  isBlocked.value = context.state !== "running";
  void context.resume();
  return context;
}

effect(() => {
  if (sound.value !== "on") return;
  wake();
  const touched = new AbortController();
  for (const type of ["click", "keydown"]) addEventListener(type, wake, { signal: touched.signal });
  return () => touched.abort();
});

/** With a note, by which to judge the volume. */
export function turnOn(): void {
  sound.value = "on";
  play(660);
}

function play(...pitchesHz: number[]): void {
  const audio = wake();
  const [voice, volume] = [new OscillatorNode(audio), new GainNode(audio, { gain: 0.2 })];
  const startS = audio.currentTime;
  pitchesHz.forEach((hz, n) => voice.frequency.setValueAtTime(hz, startS + n * NOTE_S));
  voice.connect(volume).connect(audio.destination);
  voice.start();
  voice.stop(startS + pitchesHz.length * NOTE_S);
}

effect(() => {
  const [matters, nowMs] = [unanswered.value, serverMs.value];
  const isNews = matters.some(({ id }) => !known.has(id));
  known = new Set(matters.map(({ id }) => id));
  document.title = matters.length ? `(${matters.length}) Railweb` : "Railweb";
  if (sound.value !== "on" || isBlocked.value || Math.abs(nowMs - calledMs) < REPEAT_MS) return;
  if (matters.some(({ kind }) => kind === "conflict")) play(880, 660, 880, 660);
  else if (isNews) play(520, 660);
  else return;
  calledMs = nowMs;
});
