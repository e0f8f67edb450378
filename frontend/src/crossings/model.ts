import { computed } from "@preact/signals";
import { liveTopic, topic } from "../live/store";
import type { Tone } from "../ui/Badge";
import { UNKNOWN } from "../ui/format";
import { t } from "../ui/words";

export const STATES = {
  clear: ["calm", t("Clear")],
  road_traffic: ["calm", t("Road traffic")],
  train_approaching: ["active", t("Train approaching")],
  train_passing: ["active", t("Train passing")],
  conflict: ["danger", t("Conflict")],
  unknown: ["unknown", t("Unknown")],
} satisfies Record<string, [Tone, string]>;

export type State = keyof typeof STATES;

export interface Crossing {
  id: string;
  name: string;
  lat_deg: number | null;
  lon_deg: number | null;
  state: State;
  detail: string;
  fault: string | null;
  time: string | null;
  learning: boolean;
  passages_learnt: number;
  train_probability: number | null;
  train_id: string | null;
  unpositioned: boolean;
  arrival_low_s: number | null;
  arrival_high_s: number | null;
  trains_24h: number;
  trains_unheard_24h?: number; // not in what an earlier release recorded
  last_train: string | null;
  standing_since: string | null;
  standing: "running" | "silent" | "lost" | null;
}

export interface Conflict {
  id: number;
  crossing_id: string;
  name: string;
  train_id: string | null;
  start: string;
  end: string | null;
  acknowledged_by: string | null;
  doubt: keyof typeof DOUBTS | null;
}

/** Why a conflict is not sure. */
export const DOUBTS = {
  spacing: t("Not sure: the microphones' spacing is not known yet."),
  hidden: t("Not sure: its arrival was not plainly heard."),
  lost: t("Not sure: it may have left unheard."),
};

export interface Setup {
  channels: { level_dbfs: number; peak_dbfs: number }[];
  checks: { name: string; passed: boolean | null; fault: string | null }[];
  spacing_m: number | null;
  inverted: boolean;
  heard_spacing_m: number | null;
  heard_inverted: boolean | null;
  cars_measured: number;
  cars_needed: number;
  fixed_sources: { angle_deg: number | null; is_bell: boolean }[];
}

export interface SoundMap {
  end: string;
  column_s: number;
  max_delay_ms: number;
  fit_percent: number[][];
}

export interface LiveSound {
  sound_map: SoundMap | null;
  train_probability: [time: string, probability: number][];
}

export interface History {
  states: [time: string, state: State][];
  hours: { hour: string; trains: number; vehicles: number }[];
  hears_road: boolean;
}

export interface Detection {
  id: number;
  kind: "train" | "vehicle";
  start: string;
  end: string;
  direction: "0to1" | "1to0" | null;
  speed_kmh: number | null;
  stopped: boolean;
  train_id: string | null;
  unpositioned: boolean;
  marked_wrong_by: string;
}

export const crossings = topic<Crossing>("crossings");
/** Always live: looking back must not hide one. */
export const conflicts = liveTopic<Conflict>("conflicts");

/** Of the crossing's page, and of its routes in the API. */
export const pathOf = (id: string) => `crossings/${encodeURIComponent(id)}`;

const trains = topic<{ id: string; name?: string }>("trains");
const trainNames = computed(() => new Map(trains.value.map(({ id, name }) => [id, name])));

export const trainName = (id: string) => trainNames.value.get(id) || id;

/** A crossing that cannot hear trains has not heard that there were none. */
export const trainCount = ({ trains_24h, learning, fault }: Crossing) =>
  trains_24h || !(learning || fault) ? `${trains_24h}` : UNKNOWN;

/** Such as "unit-12 in 31–34 s"; empty if no train is due. */
export function arrival({ train_id, arrival_low_s: low, arrival_high_s: high }: Crossing): string {
  if (low === null || high === null) return "";
  return t("{train} in {seconds} s", {
    train: trainName(train_id ?? ""),
    seconds: low === high ? low : `${low}–${high}`,
  });
}
