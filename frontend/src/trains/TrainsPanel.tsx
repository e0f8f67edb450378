import { isShown } from "../focus/filter";
import { isPicked, picking } from "../focus/pick";
import { hasGround } from "../network/railway";
import { TrackMap } from "../network/TrackMap";
import { Badge } from "../ui/Badge";
import { CsvLink } from "../ui/CsvLink";
import { byName } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Link } from "../ui/router";
import { Rows } from "../ui/Rows";
import { Age } from "../ui/Time";
import { t } from "../ui/words";
import { pathOf, type Train, trains } from "./model";
import { TrainMark } from "./TrainMark";
import { bound, chainage, speed, STATUSES } from "./words";

function TrainRow({ train }: { train: Train }) {
  const [tone, status] = STATUSES[train.status];
  return (
    <tr {...picking("train", train.id)}>
      <th scope="row">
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
        {train.stale && <Badge tone="unknown">{t("Stale")}</Badge>} <Age time={train.time} />
      </td>
    </tr>
  );
}

export function TrainsPanel() {
  const rows = trains.value
    .filter((train) => isShown(train, train.id, train.trip_id, train.track_id))
    .sort((a, b) => byName(a.id, b.id));
  const hint = (
    <>
      {t("No train has reported. Send positions with")} <code>railweb agent gnss</code>
    </>
  );
  return (
    <Panel
      title={t("Trains")}
      summary={
        <>
          {rows.length} · <Link to="/line">{t("Map")}</Link> <CsvLink path="trains" />
        </>
      }
      empty={!trains.value.length && hint}
    >
      <TrackMap label={t("Map of the trains")} view={hasGround.value ? undefined : rows}>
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
              <th>{t("Train")}</th>
              <th>{t("Trip")}</th>
              <th>{t("Track")}</th>
              <th class="figure">{t("Chainage")}</th>
              <th class="figure">{t("99 % bound")}</th>
              <th class="figure">{t("Speed")}</th>
              <th class="figure">{t("Age")}</th>
            </tr>
          </thead>
          <Rows rows={rows} isPicked={(train) => isPicked("train", train.id)}>
            {(train) => <TrainRow key={train.id} train={train} />}
          </Rows>
        </table>
      </div>
    </Panel>
  );
}
