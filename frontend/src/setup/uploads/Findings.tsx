import { call } from "../../live/api";
import { serverMs } from "../../live/store";
import { byName } from "../../ui/format";
import { t } from "../../ui/words";
import { useRequest } from "../form";
import { withoutFlags } from "../refusals";
import { useProgress } from "../steps";
import { keepTheSameTime } from "../zones";
import type { Dates, Found, FoundMap, FoundTimetable } from "./model";

const NAMED_LINES = 40;
const ELSEWHERE_KM = 30;

type Fact = [name: string, value: string | number];

const span = ([first, last]: Dates) =>
  first || last ? `${first ?? ""} – ${last ?? ""}` : t("Any date");

function timetableFacts(found: FoundTimetable): Fact[] {
  const lines = found.lines.toSorted(byName).slice(0, NAMED_LINES).join(", ");
  return [
    [t("Timetable of"), found.name],
    [t("Dates"), span(found.dates)],
    [t("Lines found"), `${found.lines.length}: ${lines}${found.lines[NAMED_LINES] ? ", …" : ""}`],
    [t("Stations found"), found.stations],
    [t("Trips found"), found.trips],
    [t("Routes left out, such as buses"), found.other_routes],
  ];
}

const mapFacts = (found: FoundMap): Fact[] => [
  [t("Tracks found"), found.tracks],
  [t("Stops found"), found.stops],
  [t("Level crossings found"), found.level_crossings],
  [t("Earlier tracks that stay"), found.other_tracks],
];

function cautions({ timetable, map, apart_m }: Found): (string | false | 0 | undefined)[] {
  const services = {
    current: "",
    to_come: t("It has not begun yet, so none of its trips is due today."),
    run_out: t("It has run out, so none of its trips is due today."),
    never: t("No calendar gives any of its trips a day to run on."),
  };
  const [unplaced, changed, removed] = [
    timetable?.unplaced_stations,
    map?.changed_tracks,
    map?.removed_tracks,
  ];
  const apartKm = Math.round((apart_m ?? 0) / 1000);
  return [
    apartKm > ELSEWHERE_KM &&
      t("It lies {count} km from the railway that is here. Is it the right file?", {
        count: apartKm,
      }),
    timetable ? services[timetable.service] : "",
    unplaced && t("Stations with no place: {count}.", { count: unplaced }),
    changed && t("Earlier tracks that it changes: {count}.", { count: changed }),
    removed && t("Earlier tracks that it removes: {count}.", { count: removed }),
    ...(timetable?.replaces ?? []).map((dates) =>
      t("It replaces the timetable for {dates}.", { dates: span(dates) }),
    ),
  ];
}

function OtherZone({ zone }: { zone: string }) {
  const { run, busy, problem } = useRequest();
  const progress = useProgress();
  if (!progress || keepTheSameTime(zone, progress.time_zone, serverMs.peek())) return null;
  const adopt = () => run(() => call("setup", "PATCH", { time_zone: zone }));
  return (
    <div class="caution">
      {t("It keeps the time of {zone}, and the screens show that of {shown}.", {
        zone: zone.replaceAll("_", " "),
        shown: progress.time_zone.replaceAll("_", " "),
      })}{" "}
      {!progress.is_zone_fixed && (
        <button disabled={busy} onClick={adopt}>
          {t("Use its zone")}
        </button>
      )}
      {problem}
    </div>
  );
}

export const Notes = ({ notes }: { notes: string[] }) =>
  notes.length ? (
    <details>
      <summary>{t("What is left out or mended")}</summary>
      <pre lang="en">{withoutFlags(notes.join("\n"))}</pre>
    </details>
  ) : null;

export function Findings({ found }: { found: Found }) {
  const { timetable, map } = found;
  const facts: Fact[] = [
    ...(timetable ? timetableFacts(timetable) : []),
    ...(map ? mapFacts(map) : []),
    [t("Length of track"), found.length_m && `${(found.length_m / 1000).toFixed(1)} km`],
  ];
  return (
    <>
      <dl class="facts">
        {facts
          .filter(([, value]) => value)
          .flatMap(([name, value]) => [
            <dt key={name}>{name}</dt>,
            <dd key={`${name}:`}>{value}</dd>,
          ])}
      </dl>
      {cautions(found)
        .filter(Boolean)
        .map((caution) => (
          <p key={caution} class="caution">
            {caution}
          </p>
        ))}
      {timetable?.time_zone && <OtherZone zone={timetable.time_zone} />}
      <Notes notes={found.notes} />
    </>
  );
}
