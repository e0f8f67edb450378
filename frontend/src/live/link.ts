/** The dashboard socket. A silent one counts as dead, whatever the browser believes. */
import { batch } from "@preact/signals";
import { signInIfNeeded } from "./api";
import { type Message, Mirror } from "./mirror";
import { link, liveTopic, serverMs } from "./store";

const SILENCE_MS = 6000;
const RETRY_MS = 1500;
const RENEW_MS = 3_600_000;

const mirror = new Mirror();
let clockOffsetMs = 0;

export function connect(): void {
  setInterval(() => (serverMs.value = Date.now() + clockOffsetMs), 1000);
  // The socket keeps the session alive, but only a request can renew its cookie.
  setInterval(() => void signInIfNeeded(), RENEW_MS);
  open();
}

function open(): void {
  const socket = new WebSocket(`${location.origin.replace("http", "ws")}/ws/dashboard/v1`);
  let watchdog = setTimeout(abandon, SILENCE_MS);

  function abandon(): void {
    clearTimeout(watchdog);
    socket.onmessage = socket.onclose = null;
    socket.close();
    link.value = "lost";
    void signInIfNeeded();
    setTimeout(open, RETRY_MS * (0.5 + Math.random()));
  }

  socket.onclose = abandon;
  socket.onmessage = (event: MessageEvent<string>) => {
    const message = JSON.parse(event.data) as Message;
    const changed = mirror.apply(message);
    if (!changed) return abandon();
    clockOffsetMs = Date.parse(message.time) - Date.now();
    batch(() => {
      for (const name of changed) liveTopic(name).value = mirror.rows(name);
      link.value = "live";
    });
    clearTimeout(watchdog);
    watchdog = setTimeout(abandon, SILENCE_MS);
    socket.send(JSON.stringify({ type: "seen", number: message.number }));
  };
}
