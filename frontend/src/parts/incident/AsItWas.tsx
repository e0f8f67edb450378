import { NotRecorded } from "../../desk/past/NotRecorded";
import { useFetched } from "../../live/api";
import { nowMs } from "../../live/store";
import { Panel } from "../../ui/Panel";
import { t } from "../../ui/words";
import { type IncidentDetails, incidents, title, unranked } from "../model";
import { Ranking } from "../Ranking";
import { Facts } from "./Facts";
import { Heading } from "./Heading";
import { History } from "./History";

/** The recorded row, and what had been done by then. */
export function AsItWas({ id }: { id: string }) {
  const incident = incidents.value.find((row) => String(row.id) === id);
  const { data: today, error } = useFetched<IncidentDetails>(
    `incidents/${id}`,
    incident?.note_count,
  );
  if (!incident) {
    return (
      <main class="page single">
        <Panel title={today ? title(today) : t("Incident")} empty={t("It was not open then.")} />
      </main>
    );
  }
  const byThen = ({ time }: { time: string | null }) => Date.parse(time ?? "") <= nowMs.value;
  const done = today && {
    notes: today.notes.filter(byThen),
    repairs: today.repairs.filter(byThen),
  };
  return (
    <main class="page top-aligned">
      <Heading incident={incident}>
        <Facts incident={incident} />
      </Heading>
      <Panel title={t("Suspects")} empty={!incident.ranking.length && unranked(incident)}>
        <Ranking incident={incident} />
      </Panel>
      {today ? (
        <History incident={{ ...today, ...done }} onChange={() => undefined} />
      ) : (
        <Panel title={t("History")} empty={error ?? t("Loading…")} />
      )}
      {incident.ranking.length > 0 && <NotRecorded what={t("Work list, evidence and trees")} />}
    </main>
  );
}
