import { crossings } from "../crossings/model";
import { isShown } from "../focus/filter";
import type { Place } from "../network/projection";
import { hasGround } from "../network/railway";
import { TrackMap } from "../network/TrackMap";
import { trains } from "../trains/model";
import { TrainMark } from "../trains/TrainMark";
import { Panel } from "../ui/Panel";
import { t } from "../ui/words";
import { LinePanel } from "./LinePanel";
import { CrossingMark } from "./Schematic";

export function LinePage() {
  const shownTrains = trains.value.filter((train) => isShown(train, train.id, train.trip_id));
  const placed = crossings.value.filter((c) => c.lat_deg !== null && isShown(c, c.name, c.id));
  return (
    <main class="line-page">
      <LinePanel most={20} />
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
              {shownTrains.map((train) => (
                <TrainMark
                  key={train.id}
                  {...{ train, projection }}
                  named={shownTrains.length <= 30}
                />
              ))}
            </>
          )}
        </TrackMap>
      </Panel>
    </main>
  );
}
