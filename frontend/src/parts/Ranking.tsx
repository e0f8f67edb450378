import { chance } from "../ui/format";
import { t } from "../ui/words";
import type { Incident } from "./model";
import { partName } from "./names";
import { RepairButtons } from "./RepairButtons";

export const notRuledOut = (incident: Incident) =>
  incident.ranking.filter((suspect) => suspect.probability > 0);

export function Ranking({ incident }: { incident: Incident }) {
  return (
    <table aria-label={t("Parts, likeliest first")}>
      <tbody>
        {notRuledOut(incident).map(({ part, probability }) => (
          <tr key={part}>
            <th scope="row">{partName(part, incident)}</th>
            <td class="figure">{chance(probability)}</td>
            <td class="repair-buttons">
              <RepairButtons incident={incident} part={part} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
