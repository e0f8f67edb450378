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
import { Age } from "../ui/Time";
import { t } from "../ui/words";
import { namesOf, pathOf, type Train, trains, vehicleOf } from "./model";
import { TrainsMap } from "./TrainMap";
import { TripChoice, TripName } from "./TripChoice";
import { bound, chainage, speed, statusOf } from "./words";

function TrainRow({ train, surveyed }: { train: Train; surveyed: boolean }) {
  const [tone, status] = statusOf(train);
  const isPlain = train.status === "on_track" || (train.rough && tone === "calm");
  return (
    <tr {...picking("train", train.id)}>
      <th scope="row">
        <Link to={`/${pathOf(train.id)}`}>{vehicleOf(train)}</Link>{" "}
        {/* Here, as a narrow panel hides the last columns. */}
        {train.stale && <Badge tone="unknown">{t("Stale")}</Badge>}
      </th>
      <td>
        <div class="trip-cell">
          <LineTag id={train.line_id} /> <TripName train={train} />
        </div>
      </td>
      <td class={train.rough ? "shortened" : undefined} title={train.track_id ?? undefined}>
        {train.track_id} {!isPlain && <Badge tone={tone}>{status}</Badge>}
      </td>
      {surveyed && <td class="figure">{chainage(train)}</td>}
      <td class="figure quiet">{bound(train)}</td>
      <td class="figure">{speed(train)}</td>
      <td class="figure">
        <Age time={train.time} />
      </td>
    </tr>
  );
}

export function TrainsPanel() {
  const rows = trains.value
    .filter((train) => isShown(train, ...namesOf(train), train.track_id))
    .sort((a, b) => byName(vehicleOf(a), vehicleOf(b)));
  const surveyed = network.value.tracks.some((track) => track.surveyed);
  const hint = (
    <>
      {t("No train has reported. Add one with a phone, or send positions with")}{" "}
      <code>railweb agent gnss</code>
    </>
  );
  return (
    <Panel
      title={t("Trains")}
      summary={
        <>
          {rows.length} · <Link to="/line">{t("Map")}</Link>{" "}
          <span class="add-train">
            <AddTrainLink />
          </span>
          <CsvLink path="trains" />
        </>
      }
      empty={!trains.value.length && hint}
    >
      <TrainsMap label={t("Map of the trains")} trains={rows} />
      <div class="scroll train-list" tabIndex={0}>
        <table>
          <thead>
            <tr>
              <th>{t("Train")}</th>
              <th>{t("Trip")}</th>
              <th>{t("Track")}</th>
              {surveyed && <th class="figure">{t("Chainage")}</th>}
              <th class="figure">{t("99 % bound")}</th>
              <th class="figure">{t("Speed")}</th>
              <th class="figure">{t("Age")}</th>
            </tr>
          </thead>
          <Rows rows={rows} isPicked={(train) => isPicked("train", train.id)}>
            {(train) => <TrainRow key={train.id} {...{ train, surveyed }} />}
          </Rows>
        </table>
      </div>
      <TripChoice />
    </Panel>
  );
}
