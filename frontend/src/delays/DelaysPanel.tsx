import { Badge } from "../ui/Badge";
import { byName, delay } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Age } from "../ui/Time";
import { LATE_S, type StopForecast, type Trip, trips } from "./model";

function Forecast({ stop }: { stop?: StopForecast }) {
  if (!stop) return null;
  return (
    <>
      {stop.stop_name} {delay(stop.delay_s)}
      <div class="quiet">
        {delay(stop.low_s)} to {delay(stop.high_s)}
      </div>
    </>
  );
}

function TripRow({ trip }: { trip: Trip }) {
  return (
    <tr>
      <th scope="row">{trip.trip_id}</th>
      <td>{trip.last_stop}</td>
      <td class="figure">
        {trip.delay_s >= LATE_S ? (
          <Badge tone="warning">{delay(trip.delay_s)}</Badge>
        ) : (
          delay(trip.delay_s)
        )}
      </td>
      <td class="figure">
        <Forecast stop={trip.ahead[0]} />
      </td>
      <td class="figure">
        <Forecast stop={trip.ahead.at(-1)} />
      </td>
      <td class="figure">
        <Age time={trip.time} />
      </td>
    </tr>
  );
}

export function DelaysPanel() {
  const rows = trips.value.toSorted((a, b) => byName(a.trip_id, b.trip_id));
  const carried = rows.some((trip) => trip.basis === "carried_forward");
  const hint = (
    <>
      No trip is running. Send arrivals and departures with <code>railweb agent stop-events</code>.
    </>
  );
  return (
    <Panel
      title="Delays"
      summary={carried && "No history yet: delays are carried forward"}
      empty={!rows.length && hint}
    >
      <div class="scroll" tabIndex={0}>
        <table>
          <thead>
            <tr>
              <th>Trip</th>
              <th>Last at</th>
              <th class="figure">Delay</th>
              <th class="figure">Next stop</th>
              <th class="figure">Last stop</th>
              <th class="figure">Age</th>
            </tr>
          </thead>
          <tbody>
            {rows.map((trip) => (
              <TripRow key={trip.id} trip={trip} />
            ))}
          </tbody>
        </table>
      </div>
    </Panel>
  );
}
