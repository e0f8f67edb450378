import { topic } from "../live/store";
import { listed, t } from "../ui/words";
import type { Owner } from "./glossary";
import { signName } from "./names";
import { inSentences, type Reasoned } from "./reasons";
import type { Swap } from "./repairs/model";

export type Priority = "high" | "medium" | "low";

export interface Incident {
  id: number;
  devices: string[];
  signs: string[];
  units?: string[];
  line: string;
  place: string;
  start: string;
  end: string | null;
  alarms: number;
  reason: string;
  reason_kind: string;
  chance_real: number;
  cleared_before?: number;
  priority: Priority;
  equipment: string | null;
  ranking: { part: string; probability: number }[];
  acknowledged_by: string;
  shelved_until: string | null;
  planned_until?: string | null;
  assignee: string;
  closure: string;
  needs_attention: boolean;
  note_count: number;
}

export interface Evidence {
  sign: string;
  shown: boolean;
}

export interface Suspect {
  part: string;
  probability: number;
  low: number;
  high: number;
  swap_min: number;
  ruled_out: boolean;
  signs_for: Evidence[];
  signs_against: Evidence[];
}

export interface Note {
  time: string;
  author: string;
  action: string;
  text: string;
}

export interface IncidentDetails extends Incident {
  suspects: Suspect[];
  work_list: string[];
  spares: string[];
  candidates: string[];
  model_parts: { name: string; strong: string[]; weak: string[] }[];
  model_signs: string[];
  shown_signs: string[];
  repairs: Swap[];
  notes: Note[];
}

export const incidents = topic<Incident>("incidents");

export function title({ devices, line }: Pick<Incident, "devices" | "line">): string {
  const count = devices.length;
  if (count < 2) return devices.join();
  return line ? t("{count} devices on {line}", { count, line }) : t("{count} devices", { count });
}

const PRIORITIES: Priority[] = ["high", "medium", "low"];

/** Age raises an incident's priority above what its chance alone gives. */
export const byUrgency = (a: Incident, b: Incident) =>
  PRIORITIES.indexOf(a.priority) - PRIORITIES.indexOf(b.priority) ||
  b.chance_real - a.chance_real ||
  a.id - b.id;

export { folded } from "./glossary";

export const reasonOf = (incident: Reasoned & Owner) =>
  inSentences(incident, (sign) => signName(sign, incident));

const MAX_LISTED = 8;

export function shortList(names: string[]): string {
  const [first, count] = [listed(names.slice(0, MAX_LISTED)), names.length - MAX_LISTED];
  return count > 0 ? t("{names} and {count} more", { names: first, count }) : first;
}

export const priorityName = (priority: Priority) =>
  ({ high: t("high"), medium: t("medium"), low: t("low") })[priority];

/** Why an incident has no ranking. */
export const unranked = (incident: Incident) =>
  incident.reason_kind === "flood"
    ? t("One cause is likely: check what these devices share, such as their power supply.")
    : t("The parts of this device are not known, so none is suggested.");
