import { useState } from "preact/hooks";
import { useFetched } from "../../live/api";
import { past } from "../../live/store";
import { type IncidentDetails, incidents, unranked } from "../model";
import { LogLink } from "../repairs/LogLink";
import { logChanges } from "../repairs/model";
import { Relapses, useRelapses } from "../repairs/Relapses";
import { Actions } from "./Actions";
import { AsItWas } from "./AsItWas";
import { Facts } from "./Facts";
import { Heading } from "./Heading";
import { History } from "./History";
import { Suspects } from "./Suspects";
import { EventTree, FaultTree } from "./Trees";
import { WorkList } from "./WorkList";

export function IncidentPage({ id }: { id: string }) {
  return past.value ? <AsItWas id={id} /> : <AsItIs id={id} />;
}

function AsItIs({ id }: { id: string }) {
  const [changes, setChanges] = useState(0);
  const live = incidents.value.find((row) => String(row.id) === id);
  const revision = JSON.stringify([live, changes, logChanges.value]);
  const relapses = useRelapses(id);
  const { data: incident, error } = useFetched<IncidentDetails>(`incidents/${id}`, revision);
  if (!incident) return <main class="page">{error}</main>;
  const shared = { incident, onChange: () => setChanges((count) => count + 1) };
  return (
    <main class="page">
      <Heading incident={incident}>
        {error && <p class="problem">{error}</p>}
        <Relapses of={incident} among={relapses} />
        <Facts incident={incident} />
        {!incident.suspects.length && <p>{unranked(incident)}</p>}
        <Actions {...shared} />
        {incident.closure !== "repaired" && <LogLink query={`incident=${incident.id}`} />}
      </Heading>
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
