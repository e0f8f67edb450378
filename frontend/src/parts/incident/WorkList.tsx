import { chance } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { listed, t } from "../../ui/words";
import type { IncidentDetails } from "../model";
import { partName, shortPartName } from "../names";
import { RepairButtons } from "../RepairButtons";

export function WorkList({ incident }: { incident: IncidentDetails }) {
  const swaps = incident.work_list.flatMap((part) =>
    incident.suspects.filter((suspect) => suspect.part === part),
  );
  return (
    <Panel
      title={t("Work list")}
      summary={t("Likely and quick swaps first")}
      empty={!swaps.length && t("Every part is ruled out.")}
    >
      <p class="padded">
        <span>
          {t("To have the failed part nine times in ten, take:")}{" "}
          <b>{listed(incident.spares.map((part) => shortPartName(part, incident)))}</b>
        </span>
      </p>
      <ol class="swaps">
        {swaps.map(({ part, probability, swap_min }) => (
          <li key={part}>
            <span>
              <b>{partName(part, incident)}</b>{" "}
              <span class="quiet unbroken">
                {chance(probability)} · {t("{count} min", { count: swap_min })}
              </span>
            </span>
            <span>
              <RepairButtons incident={incident} part={part} />
            </span>
          </li>
        ))}
      </ol>
    </Panel>
  );
}
