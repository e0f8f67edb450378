import { computed } from "@preact/signals";
import { trips } from "../delays/model";
import { isShown } from "../focus/filter";
import { isPicked, picking } from "../focus/pick";
import { LineTag } from "../network/LineName";
import { network } from "../network/railway";
import { AddTrainLink } from "../trackers";
import { Badge } from "../ui/Badge";
import { CsvLink } from "../ui/CsvLink";
import { byName } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Link } from "../ui/router";
import { Rows } from "../ui/Rows";
import { TableBox } from "../ui/TableBox";
import { Age } from "../ui/Time";
import { useSize } from "../ui/useSize";
import { useSteady } from "../ui/useSteady";
import { t } from "../ui/words";
import { isLongGone, namesOf, pathOf, type Train, trains, vehicleOf } from "./model";
import { TrainsMap } from "./TrainMap";
import { TripChoice, TripName } from "./TripChoice";
import { whereabouts } from "./whereabouts";
import { bound, chainage, speed, statusOf } from "./words";

const LEAST_MAP_PX = 160;

/** Each running trip's last and next station. */
const legs = computed(
  () =>
    new Map(
      trips.value.map((trip) => [trip.trip_id, [trip.last_station_id, trip.next.station_id]]),
    ),
);

/** First those that fell silent on the way, then those whose place is in doubt; last, the parked. */
function rank(train: Train): number {
  if (!train.stale) return statusOf(train)[0] === "calm" ? 2 : 1;
  const wasOnItsWay = legs.value.has(train.trip_id ?? "") || (train.speed_mps ?? 0) > 1;
  return wasOnItsWay && !isLongGone(train) ? 0 : 3;
}

function TrainRow({ train }: { train: Train }) {
  const [tone, status] = statusOf(train);
  const track = train.rough ? "" : [train.track_id, chainage(train)].filter(Boolean).join(" ");
  const where = whereabouts(train, network.value.stations, legs.value.get(train.trip_id ?? ""));
  const isPlain = tone === "calm" && (where || track);
  return (
    <tr {...picking("train", train.id)}>
      <th scope="row" class="name">
        <Link to={`/${pathOf(train.id)}`}>{vehicleOf(train)}</Link>
      </th>
      <td class="name">
        <LineTag id={train.line_id} /> <TripName train={train} />
      </td>
      <td class="words">
        {train.stale && <Badge tone="unknown">{t("Stale")}</Badge>}{" "}
        {!isPlain && <Badge tone={tone}>{status}</Badge>} {where || track}
      </td>
      <td class="figure quiet if-roomy">
        {train.status === "ambiguous" && !train.rough ? status : where && track} {bound(train)}
      </td>
      <td class="figure speed">{speed(train)}</td>
      <td class="figure age">
        <Age time={train.time} />
      </td>
    </tr>
  );
}

/** The list comes first, and the map gets what is left, if that is enough to read. */
function SpareRoomMap({ rows }: { rows: Train[] }) {
  const [room, { height }] = useSize<HTMLDivElement>();
  return (
    <div class="spare-room" ref={room}>
      {height >= LEAST_MAP_PX && <TrainsMap label={t("Map of the trains")} trains={rows} />}
    </div>
  );
}

export function TrainsPanel() {
  const rows = trains.value
    .filter((train) => isShown(train, ...namesOf(train), train.track_id))
    .sort((a, b) => rank(a) - rank(b) || byName(vehicleOf(a), vehicleOf(b)));
  const surveyed = network.value.tracks.some((track) => track.surveyed);
  const [steady, holding] = useSteady(rows);
  return (
    <Panel
      title={t("Trains")}
      summary={
        <>
          {rows.length} · <Link to="/line?only=map">{t("Map")}</Link>{" "}
          <span class="add-train">
            <AddTrainLink />
          </span>
          <CsvLink path="trains" />
        </>
      }
      empty={!trains.value.length && t("No train has reported.")}
    >
      <TableBox class="train-list" {...holding}>
        <table>
          <thead>
            <tr>
              <th>{t("Train")}</th>
              <th>{t("Trip")}</th>
              <th>{t("Where")}</th>
              <th class="figure if-roomy">
                {surveyed && `${t("Track")} · `}
                {t("99 % bound")}
              </th>
              <th class="figure">{t("Speed")}</th>
              <th class="figure">{t("Age")}</th>
            </tr>
          </thead>
          <Rows rows={steady} isPicked={(train) => isPicked("train", train.id)}>
            {(train) => <TrainRow key={train.id} train={train} />}
          </Rows>
        </table>
      </TableBox>
      <SpareRoomMap rows={rows} />
      <TripChoice />
    </Panel>
  );
}
