/** Why an incident is open, in full sentences.
 *
 * The server gives clauses in a few fixed forms, as it always has. Reading those serves incidents
 * and a recorded past of any age alike.
 */
import { language, said, t } from "../ui/words";

export interface Reasoned {
  reason: string;
  signs: string[];
  alarms?: number;
}

type Found = Record<string, string>;

const escaped = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
const quoted = (name: string) => (language === "ja" ? `「${name}」` : `“${name}”`);
const joined = (names: string[]) =>
  language === "ja" ? names.join("と") : new Intl.ListFormat("en-GB").format(names);

function span({ amount = "", unit }: Found): string {
  const count = Number(amount);
  if (unit === "s" && (count < 120 || count % 60)) return t("{count} s", { count });
  if (unit === "h") return t("{count} h", { count });
  return t("{count} min", { count: unit === "s" ? count / 60 : count });
}

/** A sign may itself hold "; " or " and ", so the incident's own are tried first. */
const anySign = (signs: string[]) =>
  [...signs.toSorted((a, b) => b.length - a.length).map(escaped), ".+?"].join("|");

function signsIn(text: string, signs: string[], between: string): string[] {
  const each = new RegExp(`(${anySign(signs)})(?:${between}|$)`, "gs");
  return [...text.matchAll(each)].map((match) => match[1] ?? "");
}

export function inSentences(incident: Reasoned, name: (sign: string) => string): string {
  const { signs, alarms = 0 } = incident;
  const one = (found: Found) => ({ sign: quoted(name(found.sign ?? "")), span: span(found) });
  const many = (text = "", between: string) => ({
    signs: joined(signsIn(text, signs, between).map((sign) => quoted(name(sign)))),
  });

  function chatter(found: Found): string {
    // An earlier release kept the count at which the chatter began.
    if (signs.length === 1 && alarms > Number(found.count))
      return t("{sign} came and went {count} times in all.", {
        sign: one(found).sign,
        count: alarms,
      });
    return t("{sign} came and went {count} times in {span}.", {
      ...one(found),
      count: found.count ?? "",
    });
  }

  const forms: [string, (found: Found) => string][] = [
    ["chatter: SIGN was raised COUNT times in SPAN", chatter],
    [
      "flood: COUNT devices raised alarms at once",
      (found) => t("{count} devices raised alarms at once.", found),
    ],
    [
      "flood: COUNT devices on (?<line>.+) raised alarms at once",
      (found) => t("{count} devices on {line} raised alarms at once.", found),
    ],
    ["came back once", () => t("It has come back once.")],
    ["came back COUNT times", (found) => t("It has come back {count} times.", found)],
    ["still failed after a flood", () => t("It did not recover with the rest of its flood.")],
    ["still standing after planned work", () => t("It still stands after planned work.")],
    [
      "it goes on, at what has become the device's habit",
      () => t("It goes on, at a pace that is now usual for this device."),
    ],
    [
      "It now also shows (?<signs>.+)\\.",
      (found) => t("It now also shows {signs}.", many(found.signs, ", ")),
    ],
    ["SIGN (?:stood past its limit of 0 s|stands)", (f) => t("{sign} was raised.", one(f))],
    ["SIGN stood past its limit of SPAN", (f) => t("{sign} lasted longer than {span}.", one(f))],
    ["SIGN has not cleared in SPAN", (f) => t("{sign} stood for over {span}.", one(f))],
    [
      "SIGN has hardly cleared in SPAN",
      (found) => t("{sign} stood for over {span}, with only short breaks.", one(found)),
    ],
    [
      "SIGN keeps clearing, but stands for most of the time",
      (found) => t("{sign} keeps clearing, but stands for most of the time.", one(found)),
    ],
    [
      "(?<signs>.+) were raised together",
      (found) => t("{signs} were raised together.", many(found.signs, " and ")),
    ],
  ];

  const sentences = clausesOf(incident).map((clause) => {
    for (const [form, say] of forms) {
      const match = patternOf(form).exec(clause);
      if (match) return say(match.groups ?? {});
    }
    return said(clause);
  });
  return sentences.join(language === "ja" ? "" : " ");
}

function clausesOf({ reason, signs }: Reasoned): string[] {
  const whole = signs.filter((sign) => sign.includes("; ")).map(escaped);
  const clause = new RegExp(`((?:${[...whole, "(?!; )."].join("|")})+)(?:; |$)`, "gs");
  return [...reason.matchAll(clause)].map((match) => match[1] ?? "");
}

const patterns = new Map<string, RegExp>();

function patternOf(form: string): RegExp {
  const source = form
    .replace("SIGN", "(?<sign>.+)")
    .replace("COUNT", "(?<count>\\d+)")
    .replace("SPAN", "(?<amount>[\\d.e+]+) (?<unit>s|min|h)");
  const pattern = patterns.get(form) ?? new RegExp(`^${source}$`, "s");
  patterns.set(form, pattern);
  return pattern;
}
