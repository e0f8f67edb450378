import { computed } from "@preact/signals";
import type { Subject } from "../focus/pick";
import { liveTopic, topic } from "../live/store";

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

export const matters = topic<Matter>("attention");
export const unanswered = computed(() =>
  liveTopic<Matter>("attention").value.filter((matter) => !matter.acknowledged_by),
);
export const system = computed(() => liveTopic<System>("system").value[0]);
