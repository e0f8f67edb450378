/** The driver's page: it takes the phone's position, holds it, and sends it. */
import { Clock } from "./clock";
import { type Fix, Held } from "./held";
import "./phone.css";
import { Receiver } from "./receiver";
import { Screen } from "./screen";
import { Sender } from "./sender";
import { draw, element } from "./view";
import type { State } from "./words";

const EVERY_MS = 3000;
const LOST_AFTER_MS = 20_000;
const SLOW_FROM_FIXES = 3;

/** A browser that is told to block cookies throws at the very mention of its storage. */
function note(storage: "localStorage" | "sessionStorage", key: string) {
  return (value?: string) => {
    try {
      if (value !== undefined) window[storage].setItem(key, value);
      return window[storage].getItem(key) ?? "";
    } catch {
      return "";
    }
  };
}

const link = new URLSearchParams(location.hash.slice(1));
const [token, train] = [link.get("token") ?? "", link.get("id") ?? ""];
const isLinked = /^[\w-]+$/.test(token);
const offsetMs = note("localStorage", "phone offset");
const language = note("localStorage", "phone language");
// For this tab only: a reload goes on sending, but the link opened at home does not start to.
const started = note("sessionStorage", `phone started ${train}`);

const clock = new Clock(Number(offsetMs()) || 0);
// By train and not by token, so that a new code sends what the revoked one could not.
const held = new Held(`phone held ${train || token}`, () => localStorage);
const sender = new Sender(token, train, held, clock);
const receiver = new Receiver(clock, heard);
const screen = new Screen();
let taken: { fix?: Fix; atMs: number } = { atMs: -Infinity };

function state(hasPosition: boolean, count: number): State {
  if (!isSecureContext) return "insecure";
  if (!isLinked) return "unlinked";
  if (sender.link === "revoked") return "revoked";
  if (receiver.isDenied) return "denied";
  if (!receiver.isOn) return "stopped";
  if (sender.link === "down" || count >= SLOW_FROM_FIXES) return "holding";
  if (sender.refusal) return "refused";
  return hasPosition && sender.storedMs ? "sending" : "locating";
}

function show(): void {
  const [timeMs = 0, , , accuracyM] = (receiver.isOn && receiver.last) || [];
  const hasPosition = Date.now() + clock.offsetMs - timeMs < LOST_AFTER_MS;
  const count = held.all().length;
  draw({
    train,
    state: state(hasPosition, count),
    refusal: sender.refusal,
    isOn: receiver.isOn,
    held: count,
    accuracyM: hasPosition ? accuracyM : null,
    sentAgoS: sender.storedMs && (Date.now() - sender.storedMs) / 1000,
    maySleep: receiver.isOn && screen.maySleep,
    isSaved: held.isSaved,
    dropped: held.dropped,
  });
}

/** Of the positions that come, the newest is taken every few seconds. */
function heard(): void {
  if (receiver.last && receiver.last !== taken.fix && performance.now() - taken.atMs >= EVERY_MS) {
    taken = { fix: receiver.last, atMs: performance.now() };
    held.add(receiver.last);
    void send();
  }
  show();
}

async function send(): Promise<void> {
  if (!isLinked || !isSecureContext) return;
  await sender.send();
  offsetMs(String(clock.offsetMs));
  if (sender.link === "revoked") receiver.stop();
  show();
}

function turn(isOn: boolean): void {
  started(isOn ? "yes" : "");
  if (isOn) receiver.start();
  else receiver.stop();
  void screen.keepAwake(isOn).then(show);
  show();
}

element("switch").addEventListener("click", () => turn(!receiver.isOn));
element("language").addEventListener("click", () => {
  language((document.documentElement.lang = document.documentElement.lang === "ja" ? "en" : "ja"));
  show();
});
// Once it has been hidden, Safari grants the lock only to a touch.
element("notes").addEventListener("click", () => void screen.keepAwake(receiver.isOn).then(show));
document.addEventListener("visibilitychange", () => {
  if (!document.hidden && receiver.isOn) turn(true);
});
addEventListener("online", send);
addEventListener("hashchange", () => location.reload());

setInterval(() => {
  receiver.prod();
  heard();
}, 1000);
setInterval(() => {
  void screen.keepAwake(receiver.isOn);
  void send();
}, 5000);

document.documentElement.lang = language() || document.documentElement.lang;
turn(isLinked && isSecureContext && !!started());
void send();
navigator.serviceWorker?.register("/phone-worker.js", { scope: "/phone" }).catch(console.warn);
