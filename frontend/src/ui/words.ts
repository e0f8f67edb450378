import { JA } from "./ja";

/** The server chooses it, from the user's choice or else the browser's. */
export const language = globalThis.document?.documentElement.lang === "ja" ? "ja" : "en";

const PLACEHOLDER = /\{(\w+)\}/g;

const filled = (text: string, values: Record<string, string | number>) =>
  text.replace(PLACEHOLDER, (_, name: string) => String(values[name]));

/** The English text is the key. `{name}` in it stands for a value. */
export const t = (text: string, values: Record<string, string | number> = {}) =>
  filled((language === "ja" && JA[text]) || text, values);

/** The forms of what the server says in English, such as why an incident was opened. */
const SAID = [
  "{sign} stood past its limit of {limit} s",
  "{sign} has not cleared in {minutes} min",
  "chatter: {sign} was raised {count} times in {minutes} min",
  "{sign} has not cleared in {hours} h",
  "chatter: {sign} was raised {count} times in {hours} h",
  "{signs} were raised together",
  "{sign} has hardly cleared in {minutes} min",
  "{sign} has hardly cleared in {hours} h",
  "{sign} keeps clearing, but stands for most of the time",
  "It now also shows {signs}.",
  "flood: {count} devices raised alarms at once",
  "flood: {count} devices on {line} raised alarms at once",
  "came back {count} times",
  "the machine's clock jumped {span} ahead",
  "the machine's clock jumped {span} behind",
  "the server's clock is {span} ahead, by most of its sources",
  "the server's clock is {span} behind, by most of its sources",
  "The clock of {train}, or its link, is {span} behind",
  "{train} is near, and its way is not known",
  "its clock is {span} ahead, by the server's",
  "its clock is {span} behind, by the server's",
].map((text) => [text, new RegExp(`^${text.replace(PLACEHOLDER, "(?<$1>.+)")}$`)] as const);

export function said(text: string): string {
  if (language === "en") return text;
  const translate = (clause: string) => {
    const [form, pattern] = SAID.find(([, pattern]) => pattern.test(clause)) ?? [];
    if (form) return t(form, pattern?.exec(clause)?.groups).replaceAll(" and ", "と");
    return Object.hasOwn(JA, clause) ? t(clause) : clause;
  };
  return text.split("; ").map(translate).join("、");
}
