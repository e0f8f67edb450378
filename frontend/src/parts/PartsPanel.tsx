import { Badge } from "../ui/Badge";
import { counted } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Age } from "../ui/Time";
import { type Incident, incidents, title, unranked } from "./model";
import "./parts.css";
import { RepairButtons } from "./RepairButtons";

function Ranking({ incident }: { incident: Incident }) {
  const left = incident.ranking.filter((suspect) => suspect.probability > 0);
  return (
    <details>
      <summary>
        {left.slice(0, 3).map(({ part, probability }) => (
          <span key={part} class="suspect">
            <b>{part}</b> {probability.toFixed(2)}
          </span>
        ))}
      </summary>
      <table aria-label="Parts, likeliest first">
        <tbody>
          {left.map(({ part, probability }) => (
            <tr key={part}>
              <th scope="row">{part}</th>
              <td class="figure">
                <meter value={probability} aria-hidden="true" /> {probability.toFixed(4)}
              </td>
              <td class="figure">
                <RepairButtons incidentId={incident.id} part={part} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </details>
  );
}

function IncidentCard({ incident }: { incident: Incident }) {
  return (
    <article class="incident" aria-label={title(incident)}>
      <div class="row">
        <Badge tone={incident.needs_attention ? "warning" : "calm"}>{incident.priority}</Badge>
        <h3>{title(incident)}</h3>
        <span class="quiet">{incident.reason}</span>
        <span class="since">
          <Age time={incident.start} />
        </span>
      </div>
      {incident.ranking.length ? (
        <Ranking incident={incident} />
      ) : (
        <p class="quiet">{unranked(incident)}</p>
      )}
    </article>
  );
}

export function PartsPanel() {
  const rows = incidents.value.toSorted((a, b) => b.chance_real - a.chance_real || a.id - b.id);
  return (
    <Panel
      title="Parts to replace"
      summary={counted(rows.length, "open incident")}
      empty={!rows.length && "No open incident."}
    >
      <div class="scroll" tabIndex={0}>
        {rows.map((incident) => (
          <IncidentCard key={incident.id} incident={incident} />
        ))}
      </div>
    </Panel>
  );
}
