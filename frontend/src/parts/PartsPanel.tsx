import { useState } from "preact/hooks";
import { isShown } from "../focus/filter";
import { picking } from "../focus/pick";
import { CsvLink } from "../ui/CsvLink";
import { chance } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Link } from "../ui/router";
import { Age } from "../ui/Time";
import { useSteady } from "../ui/useSteady";
import { t } from "../ui/words";
import { byUrgency, type Incident, incidents, reasonOf, title, unranked } from "./model";
import { partName, placeName, shortPartName, signNames } from "./names";
import "./parts.css";
import { WorkOn } from "./planned/WorkOn";
import { notRuledOut, Ranking } from "./Ranking";
import { type Relapse, Relapses, useRelapses } from "./repairs/Relapses";
import { handling, PriorityBadge } from "./Status";

function Likeliest({ incident }: { incident: Incident }) {
  const [open, setOpen] = useState(false);
  const left = notRuledOut(incident);
  if (!left.length) return <p class="quiet">{t("Every part is ruled out.")}</p>;
  return (
    <details onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        {left.slice(0, 3).map(({ part, probability }) => (
          <span key={part} class="suspect" title={partName(part, incident)}>
            <b>{shortPartName(part, incident)}</b> {chance(probability)}
          </span>
        ))}
      </summary>
      {open && <Ranking incident={incident} />}
    </details>
  );
}

function IncidentCard({ incident, relapses }: { incident: Incident; relapses: Relapse[] }) {
  return (
    <article class="incident" aria-label={title(incident)} {...picking("incident", incident.id)}>
      <div class="row">
        <PriorityBadge incident={incident} />
        <h3>
          <Link to={`/parts/${incident.id}`}>{title(incident)}</Link>
        </h3>
        <span class="quiet">
          {[
            placeName(incident.place),
            signNames(incident.units ?? [], incident),
            handling(incident),
          ]
            .filter(Boolean)
            .join(" · ")}
        </span>
        <span class="since">
          <Age time={incident.start} />
        </span>
      </div>
      <p class="quiet">{reasonOf(incident)}</p>
      <Relapses of={incident} among={relapses} />
      {incident.ranking.length ? (
        <Likeliest incident={incident} />
      ) : (
        <p class="quiet">{unranked(incident)}</p>
      )}
    </article>
  );
}

export function PartsPanel() {
  const relapses = useRelapses();
  const shelved = (incident: Incident) => Number(incident.shelved_until !== null);
  const [rows, holding] = useSteady(
    incidents.value
      .filter((i) =>
        isShown(i, ...i.devices, ...i.signs, signNames(i.signs, i), i.place, i.line, i.assignee),
      )
      .sort((a, b) => shelved(a) - shelved(b) || byUrgency(a, b)),
  );
  return (
    <Panel
      title={t("Parts to replace")}
      summary={
        <>
          {t("{count} open", { count: rows.length })} ·{" "}
          <Link to="/parts">{t("Replacement list")}</Link> <CsvLink path="incidents" />
        </>
      }
      empty={
        !rows.length && (
          <>
            {t("No open incident.")} <WorkOn />
          </>
        )
      }
    >
      <WorkOn />
      <div class="scroll" tabIndex={0} {...holding}>
        {rows.map((incident) => (
          <IncidentCard key={incident.id} incident={incident} relapses={relapses} />
        ))}
      </div>
    </Panel>
  );
}
