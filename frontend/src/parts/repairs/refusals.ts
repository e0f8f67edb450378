import { listed, t } from "../../ui/words";

/** The forms of what railweb/maintenance/repairs/checks.py says. */
export const FORMS = [
  "A name has at most {count} characters.",
  "That incident is of {device}.",
  "Name the device.",
  "{device} is not in that flood.",
  "Say which type it is: {types}.",
  "Say which {device}: {places}.",
  "That is in the future: it is now {time}.",
  "That is over {count} years ago.",
  "That is before the incident began, at {time}.",
  "Tick the parts that were swapped.",
  "{type} has no part {part}.",
  "No equipment type fits {device}.",
  "The parts of {device} are those of {types}.",
  "{type} has no sign {sign}.",
  "Tick the signs, or say in the note how the fault was found.",
  "{parts} is already logged as the fix; undo that first.",
  "{parts} is already logged here at {time}; undo or edit that.",
];

type Namer = (part: string) => string;

function translated(cause: string, name: Namer): string {
  for (const form of FORMS) {
    const match = new RegExp(`^${form.replace(/\{(\w+)\}/g, "(?<$1>.+)")}$`).exec(cause);
    const parts = listed(match?.groups?.parts?.split(", ").map(name) ?? []);
    if (match) return t(form, { ...match.groups, parts });
  }
  return cause;
}

export type Causes = Partial<Record<string, string>>;

/** A refusal has a line `field: cause` for each field. Any other failure has no causes. */
export function causesOf(message: string, name: Namer = String): Causes {
  const lines = message.matchAll(/^(device|place|equipment|parts|outcome|signs|time): (.*)$/gm);
  return Object.fromEntries(
    [...lines].map(([, field, cause = ""]) => [field, translated(cause, name)]),
  );
}
