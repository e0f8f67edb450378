import { crossings } from "../crossings/model";
import { isShown } from "../focus/filter";
import type { Place } from "../network/projection";
import { hasGround } from "../network/railway";
import { TrackMap } from "../network/TrackMap";
import { namesOf, trains } from "../trains/model";
import { TrainMarks } from "../trains/TrainMark";
import { Panel } from "../ui/Panel";
import { t } from "../ui/words";
import { LinePanel } from "./LinePanel";
import { CrossingMark } from "./marks";

export function LinePage() {
  const shownTrains = trains.value.filter((train) => isShown(train, ...namesOf(train)));
  const placed = crossings.value.filter((c) => c.lat_deg !== null && isShown(c, c.name, c.id));
  return (
    <main class="line-page">
      <LinePanel rows={60} roomy />
      <Panel
        title={t("Map")}
        empty={
          !hasGround.value && !trains.value.length && t("There is no track, stop or train to draw.")
        }
      >
        <TrackMap label={t("Map of the railway")} view={hasGround.value ? undefined : shownTrains}>
          {(projection) => (
            <>
              {placed.map((crossing) => (
                <CrossingMark
                  key={crossing.id}
                  crossing={crossing}
                  at={projection.toPx(crossing as Place)}
                />
              ))}
              <TrainMarks trains={shownTrains} projection={projection} />
            </>
          )}
        </TrackMap>
      </Panel>
    </main>
  );
}
