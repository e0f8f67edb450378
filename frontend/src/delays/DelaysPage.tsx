import "../charts/charts.css";
import { chosenStrip } from "../focus/filter";
import { type Page, useFetched, useTick } from "../live/api";
import { type Line, lines } from "../network/lines";
import { byName, duration } from "../ui/format";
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

export function DelaysPage() {
  const [[route, setRoute], [heading, setHeading]] = [useQuery("route"), useQuery("heading")];
  const [[tripId, setTripId], [heldMin, setHeldMin]] = [useQuery("trip"), useQuery("held")];
  const [[chosenMin, setMinutes], [direction]] = [useQuery("minutes"), useQuery("direction")];
  const [minutes, tick] = [chosenMin || "30", useTick(5)];

  const line = lineToShow(route);
  const query = new URLSearchParams({
    line_id: line?.id ?? "",
    minutes,
    ...(heading ? { heading } : { trip_id: tripId, direction_id: direction }),
  });
  const { data: diagram, error } = useFetched<Diagram>(line && `lines/diagram?${query}`, tick);
  const asked = heldMin && trips.value.some((trip) => trip.trip_id === tripId);
  const hold = new URLSearchParams({ trip_id: tripId, held_min: heldMin });
  const answer = useFetched<Page<KnockOn>>(asked && `forecasts/what-if?${hold}`, tick).data;
  const knockOns = asked ? answer?.items : undefined;

  function show(routeId: string, way = ""): void {
    setRoute(routeId);
    setHeading(way);
  }
  function pick(id: string): void {
    setTripId(id);
    setParameter("pick", id && `trip:${id}`);
    const trip = trips.value.find((trip) => trip.trip_id === id);
    if (trip) show(trip.route_id);
  }

  const ways = lines.value
    .toSorted((a, b) => byName(a.name, b.name))
    .flatMap((line) => line.headings.map((way) => ({ line, ...way })));
  const choices = (
    <span class="row">
      <select
        aria-label={t("Line")}
        onChange={(event) => {
          const way = ways[event.currentTarget.selectedIndex];
          if (way) show(way.line.id, String(way.heading));
        }}
      >
        {ways.map((way) => (
          <option
            key={`${way.line.id} ${way.heading}`}
            selected={way.line === line && way.heading === (Number(heading) || diagram?.heading)}
          >
            {t("{route} to {stop}", { route: way.line.name, stop: way.towards })}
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
  const drawn = diagram?.runs.length ? diagram : undefined;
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
          <TripTable rows={worsening} absent={absentTrips.value} unknown={[]} />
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
