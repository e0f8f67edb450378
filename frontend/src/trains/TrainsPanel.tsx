import { network } from "../network/railway";
import { TrackMap } from "../network/TrackMap";
import { Badge } from "../ui/Badge";
import { byName, counted } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Link } from "../ui/router";
import { Age } from "../ui/Time";
import { pathOf, type Train, trains } from "./model";
import { TrainMark } from "./TrainMark";
import { bound, chainage, speed, STATUSES } from "./words";

function TrainRow({ train }: { train: Train }) {
  const [tone, status] = STATUSES[train.status];
  return (
    <tr>
      <th scope="row" class="unbroken">
        <Link to={`/${pathOf(train.id)}`}>{train.id}</Link>
      </th>
      <td>{train.trip_id}</td>
      <td>
        {train.track_id} {train.status !== "on_track" && <Badge tone={tone}>{status}</Badge>}
      </td>
      <td class="figure">{chainage(train)}</td>
      <td class="figure quiet">{bound(train)}</td>
      <td class="figure">{speed(train)}</td>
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
      positions with <code>railweb agent gnss</code>.
    </>
  );
  return (
    <Panel title="Trains" summary={counted(rows.length, "train")} empty={!rows.length && hint}>
      <TrackMap label="Map of the trains" view={network.value.tracks.length ? undefined : rows}>
        {(projection) =>
          rows.map((train) => (
            <TrainMark key={train.id} {...{ train, projection }} named={rows.length <= 30} />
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
