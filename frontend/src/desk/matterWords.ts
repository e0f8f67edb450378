/** How an item of the attention list is worded, there and in the shift report. */
import { past } from "../live/store";
import type { Tone } from "../ui/Badge";
import { said, t } from "../ui/words";
import type { Matter } from "./model";

const MAX_NAMED = 6;

type Heading = Pick<Matter, "kind" | "minutes" | "is_forecast">;

export function headline({ kind, minutes, is_forecast }: Heading): [Tone, string] {
  const count = minutes ?? 0;
  const late = is_forecast
    ? t("Forecast +{count} min", { count })
    : t("{count} min late", { count });
  const headlines: Record<Matter["kind"], [Tone, string]> = {
    conflict: ["danger", t("Conflict")],
    urgent_incident: ["warning", t("Failure")],
    server_fault: ["warning", t("Server fault")],
    outage: ["warning", t("Outage")],
    silent_source: ["unknown", t("Source silent")],
    sensor_fault: ["unknown", t("Sensor fault")],
    server_clock: ["warning", t("Server clock")],
    wrong_clock: ["unknown", t("Wrong clock")],
    low_disk: ["warning", t("Disk nearly full")],
    failed_backup: ["active", t("Backup failed")],
    set_aside: ["active", t("Data set aside")],
    agent_notice: ["active", t("Agent's notice")],
    silent_feed: ["unknown", t("Feed silent")],
    frozen_feed: ["unknown", t("Feed frozen")],
    silent_train: ["unknown", t("Fell silent")],
    lost_train: ["unknown", t("Off the network")],
    missing: ["unknown", t("Missing")],
    late: ["active", minutes ? late : t("Late train")],
    incident: ["calm", t("Possible failure")],
  };
  return headlines[kind];
}

export function pageOf({ subject, subject_id, route_id }: Matter): string {
  if (["feed", "source", "server"].includes(subject)) return "/system";
  // The chart has no past, and a trip's own page has.
  if (subject === "trip" && past.value)
    return `/trains?${new URLSearchParams({ trip: subject_id })}`;
  if (subject === "trip")
    return `/delays?${new URLSearchParams({ route: route_id, trip: subject_id })}`;
  return `/${subject === "incident" ? "parts" : `${subject}s`}/${encodeURIComponent(subject_id)}`;
}

export function detailOf({ subject, detail, affected, sources = [] }: Matter): string {
  const names = sources.slice(0, MAX_NAMED).join(", ") + (sources.length > MAX_NAMED ? ", …" : "");
  return [
    subject === "source" || subject === "server" ? said(detail) : detail,
    affected && t("Trips affected: {count}", { count: affected }),
    sources.length > 1 && names,
  ]
    .filter(Boolean)
    .join(" · ");
}
