import { Badge } from "../ui/Badge";
import { clock } from "../ui/Time";
import { t } from "../ui/words";
import { type Incident, priorityName } from "./model";

export function PriorityBadge({ incident }: { incident: Incident }) {
  const tone = incident.needs_attention ? "warning" : "calm";
  return <Badge tone={tone}>{priorityName(incident.priority)}</Badge>;
}

/** What people have done about it, in words. */
export function handling({ acknowledged_by, shelved_until, assignee, closure }: Incident): string {
  const closures: Record<string, string> = {
    repaired: t("Repaired"),
    no_fault: t("No fault found"),
    closed: t("Closed"),
    recovered: t("Cleared by itself"),
    folded: t("Part of a flood"),
  };
  return [
    closures[closure],
    acknowledged_by && t("Acknowledged by {name}", { name: acknowledged_by }),
    shelved_until && t("Shelved until {time}", { time: clock(shelved_until, "day") }),
    assignee && t("Assigned to {name}", { name: assignee }),
  ]
    .filter(Boolean)
    .join(" · ");
}
