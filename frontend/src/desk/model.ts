import { computed } from "@preact/signals";
import { trainName } from "../crossings/model";
import type { Subject } from "../focus/pick";
import { liveTopic, topic } from "../live/store";
import { type Incident, incidents } from "../parts/model";
import { placeName, signNames } from "../parts/names";
import { kindName, listed, said } from "../ui/words";

export interface Matter {
  id: string;
  kind:
    | "conflict"
    | "urgent_incident"
    | "server_fault"
    | "outage"
    | "silent_source"
    | "sensor_fault"
    | "server_clock"
    | "wrong_clock"
    | "low_disk"
    | "failed_backup"
    | "set_aside"
    | "agent_notice"
    | "silent_feed"
    | "frozen_feed"
    | "silent_train"
    | "lost_train"
    | "missing"
    | "late"
    | "incident";
  urgency: number;
  subject: Subject;
  subject_id: string;
  name: string;
  detail: string;
  route_id: string;
  line_id: string | null;
  affected: number | null;
  sources?: string[]; // not in what an earlier release recorded
  minutes: number | null;
  is_forecast?: boolean;
  since: string | null;
  level: number;
  acknowledged_by: string | null;
}

interface System {
  id: number;
  down: string[];
  lag_s: number;
  has_feeds: boolean;
}

const MAX_SIGNS = 5;

/** The server's `detail` has codes, as the API's users expect. */
export function inPlainWords(matter: Matter, incident?: Incident): Matter {
  const { kind, detail } = matter;
  if (kind === "conflict") return { ...matter, detail: trainName(detail) };
  if (kind === "silent_source" && detail)
    return { ...matter, detail: listed(detail.split(", ").map(kindName)) };
  if (matter.subject === "train" || matter.subject === "feed")
    return { ...matter, detail: said(detail) };
  if (matter.subject !== "incident") return matter;
  const signs = incident && signNames(incident.signs.slice(0, MAX_SIGNS), incident);
  return {
    ...matter,
    detail: [placeName(incident?.place ?? ""), signs].filter(Boolean).join(" · "),
  };
}

const asSent = topic<Matter>("attention");

export const matters = computed(() => {
  const byId = new Map(incidents.value.map((incident) => [String(incident.id), incident]));
  return asSent.value.map((matter) => inPlainWords(matter, byId.get(matter.subject_id)));
});
export const unanswered = computed(() =>
  liveTopic<Matter>("attention").value.filter((matter) => !matter.acknowledged_by),
);
export const system = computed(() => liveTopic<System>("system").value[0]);
