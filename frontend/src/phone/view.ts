/** Fills in the page of railweb/trackers/templates. */
import { type State, words } from "./words";

const ROUGH_M = 200;

export interface Shown {
  train: string;
  state: State;
  refusal: string;
  isOn: boolean;
  held: number;
  accuracyM?: number | null;
  sentAgoS?: number;
  maySleep: boolean;
  isSaved: boolean;
  dropped: number;
}

const MARKS: Partial<Record<State, string>> = {
  sending: "✓",
  holding: "…",
  locating: "…",
  stopped: "■",
};

export const element = (id: string) => document.getElementById(id) as HTMLElement;

export function draw(shown: Shown): void {
  const said = words();
  const [state = "", advice = ""] = said.states[shown.state];
  const notes = [
    shown.maySleep && said.maySleep,
    (shown.accuracyM ?? 0) > ROUGH_M && said.rough,
    !shown.isSaved && said.unsaved,
    shown.dropped && said.dropped(shown.dropped),
  ];
  const texts = {
    train: shown.train || "Railweb",
    mark: MARKS[shown.state] ?? "!",
    state,
    advice: shown.state === "refused" ? `${advice} ${shown.refusal}` : advice,
    notes: notes.filter(Boolean).join("\n"),
    "held-name": said.held,
    held: String(shown.held),
    "accuracy-name": said.accuracy,
    accuracy: shown.accuracyM ? `±${Math.ceil(shown.accuracyM)} m` : "–",
    "sent-name": said.sent,
    sent: shown.sentAgoS === undefined ? "–" : said.ago(Math.max(Math.round(shown.sentAgoS), 0)),
    switch: shown.isOn ? said.stop : said.start,
    language: said.otherLanguage,
  };
  for (const [id, text] of Object.entries(texts)) {
    // A screen reader speaks each change.
    if (element(id).textContent !== text) element(id).textContent = text;
  }
  document.title = `${texts.train}: ${state}`;
  document.body.dataset.state = shown.state;
  element("switch").hidden = ["revoked", "unlinked", "insecure"].includes(shown.state);
}
