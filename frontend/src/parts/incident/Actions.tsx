import { useState } from "preact/hooks";
import { call, hasRole } from "../../live/api";
import { duration } from "../../ui/format";
import { useAction } from "../../ui/useAction";
import { t } from "../../ui/words";
import type { IncidentDetails } from "../model";

const SHELF_MIN = [30, 120, 480, 1440, 10080];

export interface Editing {
  incident: IncidentDetails;
  onChange: () => void;
}

export function Actions({ incident, onChange }: Editing) {
  const { run, busy, problem } = useAction();
  const [minutes, setMinutes] = useState(SHELF_MIN[1]);
  const [assignee, setAssignee] = useState(incident.assignee);
  if (!hasRole("dispatcher", "maintainer") || incident.closure === "repaired") return null;

  const button = (label: string, action: string, fields = {}) => (
    <button
      disabled={busy}
      class={action === "acknowledge" && incident.needs_attention ? "primary" : undefined}
      onClick={() =>
        run(() =>
          call(`incidents/${incident.id}/actions`, "POST", { action, ...fields }).then(onChange),
        )
      }
    >
      {label}
    </button>
  );
  if (incident.closure) {
    return (
      <div class="row no-print">
        {button(t("Reopen"), "reopen")} {problem}
      </div>
    );
  }
  return (
    <div class="row actions no-print">
      {!incident.acknowledged_by && button(t("Acknowledge"), "acknowledge")}
      {incident.shelved_until ? (
        button(t("Unshelve"), "unshelve")
      ) : (
        <span class="row">
          <select
            aria-label={t("Shelve for")}
            value={minutes}
            onChange={(event) => setMinutes(Number(event.currentTarget.value))}
          >
            {SHELF_MIN.map((choice) => (
              <option key={choice} value={choice}>
                {duration(choice * 60)}
              </option>
            ))}
          </select>
          {button(t("Shelve"), "shelve", { minutes })}
        </span>
      )}
      <span class="row">
        <input
          aria-label={t("Assignee")}
          placeholder={t("Assignee")}
          maxLength={200}
          size={12}
          value={assignee}
          onInput={(event) => setAssignee(event.currentTarget.value)}
        />
        {button(t("Assign"), "assign", { text: assignee })}
      </span>
      <span class="row">
        {button(t("No fault found"), "no_fault")}
        {button(t("Close"), "close")}
      </span>
      {problem}
    </div>
  );
}
