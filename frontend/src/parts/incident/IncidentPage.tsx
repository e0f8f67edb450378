import { useState } from "preact/hooks";
import { useFetched } from "../../live/api";
import { chance } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { Link } from "../../ui/router";
import { Age, clock } from "../../ui/Time";
import { t } from "../../ui/words";
import { DeviceLinks } from "../devices/DeviceLink";
import { type IncidentDetails, incidents, reasonOf, title, unranked } from "../model";
import { signNames } from "../names";
import { LogLink } from "../repairs/LogLink";
import { logChanges } from "../repairs/model";
import { Relapses, useRelapses } from "../repairs/Relapses";
import { handling, PriorityBadge } from "../Status";
import { Actions } from "./Actions";
import { History } from "./History";
import { Suspects } from "./Suspects";
import { EventTree, FaultTree } from "./Trees";
import { WorkList } from "./WorkList";

function Facts({ incident }: { incident: IncidentDetails }) {
  const { devices, line, place, start, end } = incident;
  return (
    <dl class="facts">
      <dt>{t("Why")}</dt>
      <dd>{reasonOf(incident)}</dd>
      <dt>{t("Signs")}</dt>
      <dd>
        {[signNames(incident.signs, incident), signNames(incident.units ?? [], incident)]
          .filter(Boolean)
          .join(" · ")}
      </dd>
      <dt>{t("Where")}</dt>
      <dd>
        {line && place && `${line} · `}
        {devices[1] && (place || line) && `${place || line} · `}
        <DeviceLinks {...incident} />
      </dd>
      <dt>{t("Since")}</dt>
      <dd>
        {clock(start, "day")} (<Age time={start} />) ·{" "}
        {end ? t("cleared {time}", { time: clock(end, "day") }) : t("still standing")} ·{" "}
        <Link to={`/parts/alarms?search=${encodeURIComponent(devices[1] ? line : devices.join())}`}>
          {t("Alarms: {count}", { count: incident.alarms })}
        </Link>
      </dd>
      <dt>{t("Chance that it is real")}</dt>
      <dd>
        {chance(incident.chance_real)}
        {!!incident.cleared_before &&
          ` · ${t("Like incidents on this device that cleared by themselves: {count}", { count: incident.cleared_before })}`}
      </dd>
    </dl>
  );
}

export function IncidentPage({ id }: { id: string }) {
  const [changes, setChanges] = useState(0);
  const live = incidents.value.find((row) => String(row.id) === id);
  const revision = JSON.stringify([live, changes, logChanges.value]);
  const relapses = useRelapses(id);
  const { data: incident, error } = useFetched<IncidentDetails>(`incidents/${id}`, revision);
  if (!incident) return <main class="page">{error}</main>;
  const shared = { incident, onChange: () => setChanges((count) => count + 1) };
  return (
    <main class="page">
      <div class="wide">
        <Panel
          title={title(incident)}
          summary={
            <span class="row">
              {handling(incident)} <PriorityBadge incident={incident} />
            </span>
          }
        >
          <div class="padded">
            {error && <p class="problem">{error}</p>}
            <Relapses of={incident} among={relapses} />
            <Facts incident={incident} />
            {!incident.suspects.length && <p>{unranked(incident)}</p>}
            <Actions {...shared} />
            {incident.closure !== "repaired" && <LogLink query={`incident=${incident.id}`} />}
          </div>
        </Panel>
      </div>
      {incident.suspects.length > 0 && !incident.closure && <WorkList incident={incident} />}
      <History {...shared} />
      {incident.suspects.length > 0 && (
        <>
          <div class="wide">
            <Suspects incident={incident} />
          </div>
          <FaultTree incident={incident} />
          <EventTree incident={incident} />
        </>
      )}
    </main>
  );
}
