import type { FirstDelay } from "../../delays/why/model";
import type { Incident } from "../../parts/model";
import type { Work } from "../../parts/planned/model";
import type { Swap } from "../../parts/repairs/model";
import type { Matter } from "../model";

export interface Comment {
  /** A matter's id, or incident:ID. */
  about: string;
  kind: Matter["kind"];
  name: string;
  author: string;
  time: string;
  text: string;
}

export interface Open {
  matters: Matter[];
  ended: string[];
  incidents: Incident[];
  minor_incidents: number;
  planned_work: Work[];
  silent_sources: string[];
}

export interface Handover {
  id: number;
  signed_by: string;
  signed_at: string;
  note: string;
}

/** Signed ones are stored in this form, so a field that is added must be optional. */
export interface Shift {
  since: string;
  until: string;
  conflicts: { name: string; train_id: string | null; start: string; acknowledged_by: string }[];
  crossings: {
    name: string;
    trains: number;
    vehicles: number;
    hears_trains: boolean;
    hears_road: boolean;
    was_heard?: boolean;
  }[];
  trips_run: number;
  trips_late: number;
  trips_cancelled: number;
  trips_missing: number;
  latest_trips: { name: string; stop_name: string; delay_s: number }[];
  first_delays: FirstDelay[];
  alarms: number;
  incidents: Incident[];
  repairs: (Swap & { time: string })[];
  still_open: Open | null;
  comments: Comment[];
  handovers: Handover[];
}
