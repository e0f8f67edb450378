import "../charts/charts.css";
import { chosenStrip } from "../focus/filter";
import { useAnswer, useTick } from "../live/api";
import { serverMs } from "../live/store";
import { type Line, lines } from "../network/lines";
import { Choice } from "../ui/Choice";
import { Panel } from "../ui/Panel";
import { setParameters, useQuery } from "../ui/router";
import { t } from "../ui/words";
import { AccuracyPanel } from "./AccuracyPanel";
import { ChartChoices, directionsOf } from "./chart/ChartChoices";
import { HeatMap } from "./chart/HeatMap";
import type { Diagram } from "./chart/model";
import { TimeDistance } from "./chart/TimeDistance";
import type { Closure } from "./chart/Track";
import { useDiagram } from "./chart/useDiagram";
import "./delays.css";
import { DelaysTabs } from "./DelaysTabs";
import { absentTrips, getsWorse, nameOfTrip, trips } from "./model";
import { TripTable } from "./TripTable";
import {
  NOTHING,
  type Question,
  type Scenario,
  scenarioQuery,
  timeOfChangeS,
} from "./whatif/model";
import { Suggestions } from "./whatif/Suggestions";
import { WhatIf } from "./whatif/WhatIf";
import { FirstDelays } from "./why/FirstDelays";
import { StoryPanel } from "./why/Story";

/** The one that is asked for, or else the busiest with a trip running. */
function lineToShow(routeId: string): Line | undefined {
  const running = new Set(trips.value.map((trip) => trip.line_id));
  return (
    lines.value.find((line) => routeId && line.route_ids.includes(routeId)) ??
    chosenStrip.value?.line ??
    lines.value.find((line) => running.has(line.id)) ??
    lines.value[0]
  );
}

const useQuestion = () =>
  Object.fromEntries(Object.keys(NOTHING).map((name) => [name, useQuery(name)[0]])) as Question;

function closureOf(asked: Question): Closure | undefined {
  if (asked.change !== "close") return undefined;
  const fromS = serverMs.peek() / 1000 + 60 * Number(asked.in);
  return { stations: [asked.from, asked.to], fromS, toS: fromS + 60 * Number(asked.closed) };
}

/** Of one direction: the one that is chosen, or else the picked trip's. */
function DelayByStation({ diagram, tripId }: { diagram: Diagram; tripId: string }) {
  const [chosen, choose] = useQuery("towards");
  const isBack = chosen
    ? chosen === "first"
    : diagram.runs.some((run) => run.trip_id === tripId && run.is_back);
  return (
    <Panel
      title={t("Delay by station")}
      summary={
        <span class="row chart-choices">
          {t("Minutes; right of the line is forecast")}
          <Choice
            label={t("Direction")}
            value={isBack ? "first" : "last"}
            options={directionsOf(diagram)}
            onChange={choose}
          />
        </span>
      }
    >
      <HeatMap diagram={diagram} isBack={isBack} />
    </Panel>
  );
}

export function DelaysPage() {
  const [line, asked] = [lineToShow(useQuery("route")[0]), useQuestion()];
  const [only] = useQuery("only");
  const query = scenarioQuery(asked);
  const answer = useAnswer<Scenario>(query && `forecasts/scenario?${query}`, useTick(5));
  const closure = answer.data && closureOf(asked);
  const untilS = closure?.toS ?? (answer.data ? timeOfChangeS(asked, answer.data) : 0);
  const { diagram, error, minutes } = useDiagram(line, untilS);
  const runOf = (id: string) => diagram?.runs.find((run) => run.trip_id === id);

  /** The chart stays as it is if it has the trip, and otherwise goes to the trip's line. */
  function pick(id: string): void {
    const route = !runOf(id) && trips.value.find((trip) => trip.trip_id === id)?.route_id;
    setParameters({
      ...(id !== asked.trip && { stop: "", other: "", station: "" }),
      ...(route ? { route, way: "" } : { route: line?.id ?? "", way: String(diagram?.way ?? "") }),
      trip: id,
      pick: id && `trip:${id}`,
    });
  }

  const drawn = diagram?.runs.length ? diagram : undefined;
  const worsening = trips.value.filter((trip) => getsWorse(trip) || trip.behind);
  return (
    <main class="page single delays">
      <DelaysTabs />
      <div class="dispatching">
        <Panel
          title={t("Time and distance")}
          summary={line && <ChartChoices line={line} diagram={diagram} minutes={minutes} />}
          empty={error ?? (!drawn && t("No trip is timetabled around now."))}
        >
          {drawn && (
            <TimeDistance
              diagram={drawn}
              routeIds={line?.route_ids ?? []}
              only={only}
              picked={asked.trip}
              changes={answer.data?.trips ?? []}
              closure={closure}
              onPick={pick}
            />
          )}
        </Panel>
        <div class="beside">
          <WhatIf
            asked={asked}
            lineId={line?.id ?? ""}
            diagram={diagram}
            scenario={answer.data}
            error={answer.error}
            onPick={pick}
          />
          <Suggestions asked={asked} />
          <StoryPanel
            tripId={asked.trip}
            name={runOf(asked.trip)?.name ?? nameOfTrip(asked.trip)}
            onPick={pick}
          />
        </div>
        {drawn && <DelayByStation diagram={drawn} tripId={asked.trip} />}
      </div>
      <FirstDelays />
      <Panel
        title={t("About to get worse, or missing")}
        empty={
          !worsening.length &&
          !absentTrips.value.length &&
          t("No train is missing or about to get worse.")
        }
      >
        <TripTable rows={worsening} absent={absentTrips.value} unknown={[]} />
      </Panel>
      <AccuracyPanel />
    </main>
  );
}
