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

/** Where it is from, and by way of where, is said only if that tells it from another. */
function nameOfWay({ name, ways }: Line, n: number): string {
  const { origin, towards, via } = ways[n] as Line["ways"][number];
  const hasTwin = ways.filter((other) => other.towards === towards).length > 1;
  const words = [
    t("{route} to {stop}", { route: name, stop: towards }),
    hasTwin && origin !== towards && t("from {stop}", { stop: origin }),
    via && t("via {stop}", { stop: via }),
  ];
  return words.filter(Boolean).join(", ");
}

export function DelaysPage() {
  const [[route, setRoute], [way, setWay]] = [useQuery("route"), useQuery("way")];
  const [[tripId, setTripId], [heldMin, setHeldMin]] = [useQuery("trip"), useQuery("held")];
  const [[chosenMin, setMinutes], [direction]] = [useQuery("minutes"), useQuery("direction")];
  const [minutes, tick] = [chosenMin || "30", useTick(5)];

  const line = lineToShow(route);
  const query = new URLSearchParams({
    line_id: line?.id ?? "",
    minutes,
    ...(way ? { way } : { trip_id: tripId, direction_id: direction }),
  });
  const { data: diagram, error } = useFetched<Diagram>(line && `lines/diagram?${query}`, tick);
  const asked = heldMin && trips.value.some((trip) => trip.trip_id === tripId);
  const hold = new URLSearchParams({ trip_id: tripId, held_min: heldMin });
  const answer = useFetched<Page<KnockOn>>(asked && `forecasts/what-if?${hold}`, tick).data;
  const knockOns = asked ? answer?.items : undefined;

  function show(routeId: string, chosenWay = ""): void {
    setRoute(routeId);
    setWay(chosenWay);
  }
  function pick(id: string): void {
    setTripId(id);
    setParameter("pick", id && `trip:${id}`);
    const trip = trips.value.find((trip) => trip.trip_id === id);
    if (trip) show(trip.route_id);
  }

  const options = lines.value
    .toSorted((a, b) => byName(a.name, b.name))
    .flatMap((line) => line.ways.map((_, n) => ({ line, n })));
  const choices = (
    <span class="row">
      <select
        class="ways"
        aria-label={t("Line")}
        onChange={(event) => {
          const option = options[event.currentTarget.selectedIndex];
          if (option) show(option.line.id, String(option.n));
        }}
      >
        {options.map((option) => (
          <option
            key={`${option.line.id} ${option.n}`}
            selected={option.line === line && option.n === Number(way || diagram?.way || 0)}
          >
            {nameOfWay(option.line, option.n)}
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
