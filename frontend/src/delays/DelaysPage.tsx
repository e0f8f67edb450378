import "../charts/charts.css";
import { type Page, useFetched, useTick } from "../live/api";
import { duration } from "../ui/format";
import { Panel } from "../ui/Panel";
import { setParameter, useQuery } from "../ui/router";
import { t } from "../ui/words";
import { AccuracyPanel } from "./AccuracyPanel";
import { HeatMap } from "./chart/HeatMap";
import { TimeDistance } from "./chart/TimeDistance";
import "./delays.css";
import { absentTrips, type Diagram, getsWorse, type KnockOn, trips } from "./model";
import { TripTable } from "./TripTable";
import { WhatIf } from "./WhatIf";

const SPANS_MIN = ["15", "30", "60", "180"];

interface Line {
  route_id: string;
  direction_id: string;
  towards: string;
}

export function DelaysPage() {
  const [[route, setRoute], [direction, setDirection]] = [useQuery("route"), useQuery("direction")];
  const [[tripId, setTripId], [heldMin, setHeldMin]] = [useQuery("trip"), useQuery("held")];
  const [chosenMin, setMinutes] = useQuery("minutes");
  const [minutes, tick] = [chosenMin || "30", useTick(5)];

  const lines = useFetched<Page<Line>>("lines?minutes=180", useTick(60)).data?.items ?? [];
  const heading = direction || trips.value.find((trip) => trip.trip_id === tripId)?.direction_id;
  const ofRoute = lines.filter(({ route_id }) => route_id === route);
  const line = ofRoute.find((l) => l.direction_id === heading) ?? ofRoute[0] ?? lines[0];
  const query = new URLSearchParams({
    route_id: line?.route_id ?? "",
    direction_id: line?.direction_id ?? "",
    minutes,
  });
  const { data: diagram, error } = useFetched<Diagram>(line && `lines/diagram?${query}`, tick);
  const asked = heldMin && trips.value.some((trip) => trip.trip_id === tripId);
  const hold = new URLSearchParams({ trip_id: tripId, held_min: heldMin });
  const answer = useFetched<Page<KnockOn>>(asked && `forecasts/what-if?${hold}`, tick).data;
  const knockOns = asked ? answer?.items : undefined;

  function show(chosen?: Pick<Line, "route_id" | "direction_id">): void {
    if (!chosen) return;
    setRoute(chosen.route_id);
    setDirection(chosen.direction_id);
  }
  function pick(id: string): void {
    setTripId(id);
    setParameter("pick", id && `trip:${id}`);
    show(trips.value.find((trip) => trip.trip_id === id));
  }

  const choices = (
    <span class="row">
      <select
        aria-label={t("Line")}
        onChange={(event) => show(lines[event.currentTarget.selectedIndex])}
      >
        {lines.map((option) => (
          <option key={`${option.route_id} ${option.direction_id}`} selected={option === line}>
            {t("{route} to {stop}", { route: option.route_id, stop: option.towards })}
          </option>
        ))}
      </select>
      <select
        aria-label={t("Period")}
        value={minutes}
        onChange={(event) => setMinutes(event.currentTarget.value)}
      >
        {SPANS_MIN.map((span) => (
          <option key={span} value={span}>
            ± {duration(60 * Number(span))}
          </option>
        ))}
      </select>
    </span>
  );
  const drawn = diagram?.stops.length ? diagram : undefined;
  const worsening = trips.value.filter((trip) => getsWorse(trip) || trip.behind);
  return (
    <main class="page">
      <div class="wide">
        <Panel
          title={t("Time and distance")}
          summary={line && choices}
          empty={error ?? (!drawn && t("No trip is timetabled around now."))}
        >
          {drawn && (
            <TimeDistance diagram={drawn} picked={tripId} knockOns={knockOns ?? []} onPick={pick} />
          )}
        </Panel>
      </div>
      {drawn && (
        <div class="wide">
          <Panel
            title={t("Delay by station")}
            summary={t("Minutes; right of the line is forecast")}
          >
            <HeatMap diagram={drawn} />
          </Panel>
        </div>
      )}
      <div class="wide">
        <Panel
          title={t("About to get worse, or missing")}
          empty={!worsening.length && !absentTrips.value.length && t("No train is.")}
        >
          <TripTable rows={worsening} absent={absentTrips.value} />
        </Panel>
      </div>
      <WhatIf
        running={trips.value}
        tripId={tripId}
        heldMin={heldMin}
        knockOns={knockOns}
        onPick={pick}
        onHold={setHeldMin}
      />
      <AccuracyPanel />
    </main>
  );
}
