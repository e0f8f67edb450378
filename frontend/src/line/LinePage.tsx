import { isShown } from "../focus/filter";
import { hasGround } from "../network/railway";
import { namesOf, trains } from "../trains/model";
import { TrainsMap } from "../trains/TrainMap";
import { Panel } from "../ui/Panel";
import { useQuery } from "../ui/router";
import { t } from "../ui/words";
import { LinePanel } from "./LinePanel";

export function LinePage() {
  const [only, setOnly] = useQuery("only");
  const shownTrains = trains.value.filter((train) => isShown(train, ...namesOf(train)));
  return (
    <main class="line-page">
      {only !== "map" && <LinePanel rows={60} roomy />}
      <Panel
        title={t("Map")}
        summary={
          <button onClick={() => setOnly(only ? "" : "map")}>
            {only ? t("Show the lines too") : t("Fill the screen")}
          </button>
        }
        empty={
          !hasGround.value && !trains.value.length && t("There is no track, stop or train to draw.")
        }
      >
        <TrainsMap label={t("Map of the railway")} trains={shownTrains} />
      </Panel>
    </main>
  );
}
