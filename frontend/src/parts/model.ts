import { topic } from "../live/store";

export interface Incident {
  id: number;
  devices: string[];
  signs: string[];
  line: string;
  place: string;
  start: string;
  end: string | null;
  alarms: number;
  reason: string;
  reason_kind: string;
  chance_real: number;
  priority: "high" | "medium" | "low";
  equipment: string | null;
  ranking: { part: string; probability: number }[];
  acknowledged_by: string;
  shelved_until: string | null;
  assignee: string;
  closure: string;
  needs_attention: boolean;
}

export const incidents = topic<Incident>("incidents");

export const title = ({ devices, line }: Incident) =>
  devices.length > 1 ? `${devices.length} devices on ${line}` : devices.join();

/** Why an incident has no ranking. */
export const unranked = (incident: Incident) =>
  incident.reason_kind === "flood"
    ? "One cause is likely: check what these devices share, such as their power supply."
    : "No model for this device, so no part is suggested.";
