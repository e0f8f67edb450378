import type { Role } from "../live/api";
import { t } from "../ui/words";

export type Kind = "trains" | "crossings" | "devices";

export interface Thing {
  id: string;
  name: string;
  place: string;
  heard: string | null;
  is_sending: boolean;
  is_retired: boolean;
  retired_at: string | null;
  retired_by: string;
  merged: { id: string; name: string }[];
  is_joining: boolean;
}

/** What a change would do, or why it would be refused. The server words it. */
export interface Outlook {
  effects: string[];
  refusal: string | null;
}

export interface Change {
  id: number;
  time: string;
  author: string;
  action: "renamed" | "merged" | "separated" | "retired" | "brought_back" | "returned" | "parted";
  name: string;
  other: string;
}

export const KINDS: Record<Kind, { title: string; keeper: Role; whoMay: string; none: string }> = {
  trains: {
    title: t("Trains"),
    keeper: "dispatcher",
    whoMay: t("A dispatcher or an administrator can rename, merge and retire trains."),
    none: t("A train appears here when it first sends a position."),
  },
  crossings: {
    title: t("Crossings"),
    keeper: "maintainer",
    whoMay: t("A maintainer or an administrator can rename, merge and retire crossings."),
    none: t("A crossing appears here when it is placed, or first sends sound."),
  },
  devices: {
    title: t("Devices"),
    keeper: "maintainer",
    whoMay: t("A maintainer or an administrator can rename, merge and retire devices."),
    none: t("A device appears here when an alarm or a repair names it."),
  },
};

export const asked = (values: Record<string, string>) => new URLSearchParams(values).toString();

/** What tells it from another of the same name. */
export const aside = (kind: Kind, { id, name, place }: Thing) =>
  kind === "devices" ? place : id === name ? "" : id;

export const fullName = (kind: Kind, thing: Thing) =>
  aside(kind, thing) ? `${thing.name} (${aside(kind, thing)})` : thing.name;

export function sentence({ action, name, other }: Change): string {
  const names = { name, other };
  return {
    renamed: t("{name} was renamed {other}.", names),
    merged: t("{name} was merged into {other}.", names),
    separated: t("{name} was separated from {other}.", names),
    retired: t("{name} was retired.", names),
    brought_back: t("{name} was brought back.", names),
    returned: t("{name} came back, as it was heard from again.", names),
    parted: t("{name} was separated from {other}, as their data showed them to be two.", names),
  }[action];
}
