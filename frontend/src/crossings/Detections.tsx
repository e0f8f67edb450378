import { useState } from "preact/hooks";
import { call, hasRole, type Page, useFetched } from "../live/api";
import { Badge } from "../ui/Badge";
import { CsvLink } from "../ui/CsvLink";
import { duration, UNKNOWN } from "../ui/format";
import { Panel } from "../ui/Panel";
import { TableBox } from "../ui/TableBox";
import { clock } from "../ui/Time";
import { useAction } from "../ui/useAction";
import { t } from "../ui/words";
import { type Detection, pathOf, trainName } from "./model";

/** As seen from behind the microphones. A sound card's first channel is its left. */
const DIRECTIONS = { "0to1": t("Left to right"), "1to0": t("Right to left") };

function What({ heard }: { heard: Detection }) {
  const lasted = duration((Date.parse(heard.end) - Date.parse(heard.start)) / 1000);
  if (heard.kind === "vehicle") {
    const speed = heard.speed_kmh === null ? "" : `, ${Math.round(heard.speed_kmh)} km/h`;
    return (
      <>{heard.stopped ? t("Vehicle, stood for {span}", { span: lasted }) : t("Vehicle") + speed}</>
    );
  }
  return (
    <>
      <b>{t("Train")}</b> {heard.train_id && trainName(heard.train_id)} · {lasted}{" "}
      {heard.unpositioned && <Badge tone="warning">{t("No position")}</Badge>}
    </>
  );
}

function DetectionRow({ heard, onJudged }: { heard: Detection; onJudged: () => void }) {
  const { run, busy, problem } = useAction();
  const [day, time] = clock(heard.start, "day").split(" ");
  const wrong = !heard.marked_wrong_by;
  const judge = () =>
    run(() => call(`detections/${heard.id}/verdict`, "POST", { wrong }).then(onJudged));
  return (
    <tr>
      <td>
        <span class="desk-only">{day}</span> {time}
      </td>
      <td>
        <What heard={heard} />
      </td>
      <td>
        {heard.direction ? DIRECTIONS[heard.direction] : <span class="quiet">{UNKNOWN}</span>}
      </td>
      <td class="figure">
        {heard.marked_wrong_by && `${t("Wrong, says {name}", { name: heard.marked_wrong_by })} `}
        {hasRole("dispatcher") && (
          <button disabled={busy} onClick={judge}>
            {wrong ? t("Mark wrong") : t("Undo")}
          </button>
        )}
        {problem}
      </td>
    </tr>
  );
}

interface Props {
  crossingId: string;
  revision: number;
  /** The query for a moment in the past, or nothing. */
  until: string;
}

export function Detections({ crossingId, revision, until }: Props) {
  const [filter, setFilter] = useState("");
  const [judged, setJudged] = useState(0);
  // Rows must not move under the pointer, so the list holds still while it is there.
  const [held, setHeld] = useState<number | null>(null);
  const { data, error } = useFetched<Page<Detection>>(
    `${pathOf(crossingId)}/detections?limit=50${filter}&${until}`,
    `${held ?? revision} ${judged}`,
  );
  const choice = (
    <select
      aria-label={t("Kind")}
      value={filter}
      onChange={(event) => setFilter(event.currentTarget.value)}
    >
      <option value="">{t("Trains and vehicles")}</option>
      <option value="&kind=train">{t("Trains")}</option>
      <option value="&kind=vehicle">{t("Vehicles")}</option>
    </select>
  );
  return (
    <Panel
      title={t("Heard")}
      summary={
        <>
          {choice} <CsvLink path={`${pathOf(crossingId)}/detections`} />
        </>
      }
      empty={error ?? (!data?.count && t("Nothing yet."))}
    >
      <TableBox
        class="heard"
        onPointerMove={() => setHeld(held ?? revision)}
        onPointerLeave={() => setHeld(null)}
      >
        <table>
          <thead>
            <tr>
              <th>{t("Time")}</th>
              <th>{t("What")}</th>
              <th>{t("Direction")}</th>
              <th class="figure">{t("Verdict")}</th>
            </tr>
          </thead>
          <tbody>
            {data?.items.map((heard) => (
              <DetectionRow key={heard.id} heard={heard} onJudged={() => setJudged(judged + 1)} />
            ))}
          </tbody>
        </table>
      </TableBox>
      <p class="padded quiet">{t("Left and right are as seen from behind the microphones.")}</p>
    </Panel>
  );
}
