import { useState } from "preact/hooks";
import { Panel } from "../../ui/Panel";
import { t } from "../../ui/words";
import type { IncidentDetails } from "../model";
import { partName, signName, signNames } from "../names";

/** A type that was learnt from repairs has no trees, until someone ties signs to its parts. */
export const hasTies = ({ model_parts }: IncidentDetails) =>
  model_parts.some(({ strong, weak }) => strong.length + weak.length > 0);

/** From each sign that showed, through an OR gate, to the parts that can raise it. */
export function FaultTree({ incident }: { incident: IncidentDetails }) {
  if (!hasTies(incident)) return null;
  const ruledOut = incident.suspects.filter((s) => s.ruled_out).map((s) => s.part);
  const shown = incident.model_signs.filter((sign) => incident.shown_signs.includes(sign));
  return (
    <Panel
      title={t("Fault tree")}
      summary={t("The parts that can raise each sign; dashed is less sure")}
    >
      <div class="padded scroll" tabIndex={0}>
        {shown.map((sign) => (
          <div key={sign} class="tree">
            <span class="node lit">{signName(sign, incident)}</span>
            <span class="gate">{t("any of")}</span>
            <ul>
              {incident.model_parts
                .filter(({ strong, weak }) => [...strong, ...weak].includes(sign))
                .map(({ name, strong }) => (
                  <li key={name} class={strong.includes(sign) ? undefined : "weak"}>
                    <span class="node">
                      {ruledOut.includes(name) ? (
                        <s>{partName(name, incident)}</s>
                      ) : (
                        partName(name, incident)
                      )}
                    </span>
                  </li>
                ))}
            </ul>
          </div>
        ))}
      </div>
    </Panel>
  );
}

/** From one part to the signs that its failure raises, beside what was seen. */
export function EventTree({ incident }: { incident: IncidentDetails }) {
  const [chosen, setChosen] = useState<string>();
  const name = chosen ?? incident.suspects[0]?.part;
  const part = incident.model_parts.find((candidate) => candidate.name === name);
  if (!part || !hasTies(incident)) return null;
  const tied = [...part.strong, ...part.weak];
  const seen = (sign: string) => incident.shown_signs.includes(sign);
  const unexplained = incident.model_signs.filter((sign) => seen(sign) && !tied.includes(sign));
  return (
    <Panel title={t("Event tree")} summary={t("The signs that a part raises; dashed is less sure")}>
      <div class="padded scroll" tabIndex={0}>
        <div class="tree">
          <select
            aria-label={t("Part")}
            value={name}
            onChange={(event) => setChosen(event.currentTarget.value)}
          >
            {incident.suspects.map((suspect) => (
              <option key={suspect.part} value={suspect.part}>
                {partName(suspect.part, incident)}
              </option>
            ))}
          </select>
          <span class="gate">{t("fails")}</span>
          <ul>
            {tied.map((sign) => (
              <li key={sign} class={part.strong.includes(sign) ? undefined : "weak"}>
                <span class={seen(sign) ? "node lit" : "node"}>{signName(sign, incident)}</span>{" "}
                <span class="quiet">{seen(sign) ? t("seen") : t("not seen")}</span>
              </li>
            ))}
          </ul>
        </div>
        {unexplained.length > 0 && (
          <p>{t("It does not explain {signs}.", { signs: signNames(unexplained, incident) })}</p>
        )}
      </div>
    </Panel>
  );
}
