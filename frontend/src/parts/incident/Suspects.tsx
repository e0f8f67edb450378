import { chance } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { TableBox } from "../../ui/TableBox";
import { listed, said, t } from "../../ui/words";
import { spaced } from "../glossary";
import type { Evidence, IncidentDetails, Suspect } from "../model";
import { type Model, ModelInUse } from "../ModelInUse";
import { partName, shortPartName, signNames } from "../names";
import { hasTies } from "./Trees";

type Ranked = IncidentDetails & { model?: Model | null; other_candidates?: string[] };

function Signs({ evidence, incident }: { evidence: Evidence[]; incident: IncidentDetails }) {
  const named = (isShown: boolean) =>
    signNames(
      evidence.filter(({ shown }) => shown === isShown).map(({ sign }) => sign),
      incident,
    );
  return (
    <td>
      <p>{named(true)}</p>
      {named(false) && <p class="quiet">{t("Not raised: {signs}", { signs: named(false) })}</p>}
    </td>
  );
}

function Interval({ low, high, probability }: Suspect) {
  return (
    <svg class="interval desk-only" width="140" height="12" aria-hidden="true">
      <line x1="0" x2="100%" y1="6" y2="6" />
      <rect x={`${100 * low}%`} width={`${100 * (high - low)}%`} y="3" height="6" />
      <circle cx={`${100 * probability}%`} cy="6" r="4" />
    </svg>
  );
}

export function Suspects({ incident }: { incident: Ranked }) {
  const others = (incident.other_candidates ?? []).map((name) =>
    t("{name} (not ranked)", { name: said(spaced(name)) }),
  );
  const parts =
    listed([...incident.candidates.map((part) => shortPartName(part, incident)), ...others]) ||
    t("none");
  const isListed = hasTies(incident) || incident.candidates.length + others.length > 0;
  return (
    <Panel
      title={t("Suspects")}
      summary={isListed && t("Listed for just these signs: {parts}", { parts })}
    >
      <div class="padded">
        {incident.model ? (
          <ModelInUse model={incident.model} />
        ) : (
          <p>{t("Another model has taken over since these were ranked.")}</p>
        )}
      </div>
      <TableBox>
        <table>
          <thead>
            <tr>
              <th>{t("Part")}</th>
              <th class="figure">{t("Probability")}</th>
              <th>{t("Could be")}</th>
              <th>{t("For")}</th>
              <th>{t("Against")}</th>
            </tr>
          </thead>
          <tbody>
            {incident.suspects.map((suspect) => (
              <tr key={suspect.part}>
                <th scope="row">{partName(suspect.part, incident)}</th>
                {suspect.ruled_out ? (
                  <td colSpan={4} class="quiet">
                    {t("Ruled out: swapping it had no effect")}
                  </td>
                ) : (
                  <>
                    <td class="figure">{chance(suspect.probability)}</td>
                    <td class="unbroken">
                      <Interval {...suspect} />{" "}
                      {[...new Set([suspect.low, suspect.high].map(chance))].join(" – ")}
                    </td>
                    <Signs evidence={suspect.signs_for} incident={incident} />
                    <Signs evidence={suspect.signs_against} incident={incident} />
                  </>
                )}
              </tr>
            ))}
          </tbody>
        </table>
      </TableBox>
    </Panel>
  );
}
