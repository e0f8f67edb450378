import { network } from "../network/railway";
import { TrackMap } from "../network/TrackMap";
import { Badge } from "../ui/Badge";
import { byName, counted, UNKNOWN } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Age } from "../ui/Time";
import { type Train, trains } from "./model";
import "./trains.css";

function TrainRow({ train }: { train: Train }) {
  return (
    <tr>
      <th scope="row">{train.id}</th>
      <td>{train.trip_id}</td>
      <td>{train.track_id ?? <Badge tone="unknown">Off the network</Badge>}</td>
      <td class="figure">
        {train.chainage_m !== null && `${(train.chainage_m / 1000).toFixed(3)} km`}
      </td>
      <td class="figure quiet">{train.bound_m !== null && `±${Math.ceil(train.bound_m)} m`}</td>
      <td class="figure">
        {train.speed_mps === null ? UNKNOWN : `${Math.round(train.speed_mps * 3.6)} km/h`}
      </td>
      <td class="figure">
        {train.stale && <Badge tone="unknown">Stale</Badge>} <Age time={train.time} />
      </td>
    </tr>
  );
}

export function TrainsPanel() {
  const rows = trains.value.toSorted((a, b) => byName(a.id, b.id));
  const hint = (
    <>
      No train has reported. Load the track with <code>railweb import track</code>, and send
      positions with <code>railweb agent fixes</code>.
    </>
  );
  return (
    <Panel title="Trains" summary={counted(rows.length, "train")} empty={!rows.length && hint}>
      <TrackMap label="Map of the trains" view={network.value.tracks.length ? undefined : rows}>
        {({ toPx }) =>
          rows.map((train) => (
            <g
              key={train.id}
              class={`train-mark ${train.stale ? "stale" : ""}`}
              transform={`translate(${toPx(train).join()})`}
            >
              <circle r={7} />
              {rows.length <= 30 && <text y={-13}>{train.id}</text>}
            </g>
          ))
        }
      </TrackMap>
      <div class="scroll train-list" tabIndex={0}>
        <table>
          <thead>
            <tr>
              <th>Train</th>
              <th>Trip</th>
              <th>Track</th>
              <th class="figure">Chainage</th>
              <th class="figure">99 % bound</th>
              <th class="figure">Speed</th>
              <th class="figure">Age</th>
            </tr>
          </thead>
          <tbody>
            {rows.map((train) => (
              <TrainRow key={train.id} train={train} />
            ))}
          </tbody>
        </table>
      </div>
    </Panel>
  );
}
