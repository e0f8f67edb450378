import { trainName } from "../../crossings/model";
import { FirstDelayTable } from "../../delays/why/FirstDelays";
import { DeviceLink } from "../../parts/devices/DeviceLink";
import { priorityName, reasonOf, title } from "../../parts/model";
import { partName } from "../../parts/names";
import { whatItDid } from "../../parts/repairs/model";
import { handling } from "../../parts/Status";
import { CsvLink } from "../../ui/CsvLink";
import { delay, UNKNOWN } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { Link } from "../../ui/router";
import { Table } from "../../ui/Table";
import { clock } from "../../ui/Time";
import { t } from "../../ui/words";
import type { Shift } from "./model";

/** What happened in the period. */
export function Happenings({ shift }: { shift: Shift }) {
  const none = (rows: unknown[], doubt?: string | false) =>
    !rows.length && (doubt || t("None recorded."));
  const noCrossing =
    shift.crossings.every((row) => row.was_heard === false) && t("Unknown: no crossing was heard.");
  const noTrip = !shift.trips_run && t("Unknown: no train's actual time was recorded.");
  const running = t(
    "{run} ran, {late} of them 5 min late or more; {cancelled} cancelled, {missing} missing",
    {
      run: shift.trips_run,
      late: shift.trips_late,
      cancelled: shift.trips_cancelled,
      missing: shift.trips_missing,
    },
  );
  return (
    <>
      <Panel title={t("Conflicts")} empty={none(shift.conflicts, noCrossing)}>
        <Table
          rows={shift.conflicts}
          columns={[
            [t("Time"), (row) => clock(row.start, "day")],
            [t("Crossing"), (row) => row.name],
            [t("Train"), (row) => trainName(row.train_id ?? "")],
            [t("Acknowledged"), (row) => row.acknowledged_by || t("by nobody")],
          ]}
        />
      </Panel>
      <Panel
        title={t("Most delayed trips")}
        summary={shift.trips_run + shift.trips_cancelled + shift.trips_missing > 0 && running}
        empty={none(shift.latest_trips, noTrip)}
      >
        <Table
          rows={shift.latest_trips}
          columns={[
            [t("Trip"), (row) => row.name],
            [t("Place"), (row) => row.stop_name],
            [t("Delay"), (row) => delay(row.delay_s), "figure"],
          ]}
        />
      </Panel>
      <Panel
        title={t("First delays")}
        summary={t("Where delay began, the costliest first")}
        empty={none(shift.first_delays, noTrip)}
      >
        <FirstDelayTable rows={shift.first_delays} when="day" />
      </Panel>
      <Panel
        title={t("Incidents")}
        summary={t("High and medium priority. Alarms in all: {count}", { count: shift.alarms })}
        empty={none(shift.incidents)}
      >
        <Table
          rows={shift.incidents}
          columns={[
            [t("Since"), (row) => clock(row.start, "day")],
            [t("Device"), (row) => <Link to={`/parts/${row.id}`}>{title(row)}</Link>],
            [t("Priority"), (row) => priorityName(row.priority)],
            [t("Why"), (row) => reasonOf(row)],
            [shift.still_open ? t("State") : t("State today"), (row) => handling(row) || t("Open")],
          ]}
        />
      </Panel>
      <Panel title={t("Repairs")} summary={<CsvLink path="repairs" />} empty={none(shift.repairs)}>
        <Table
          rows={shift.repairs}
          columns={[
            [t("Time"), (row) => clock(row.time, "day")],
            [t("Device"), (row) => <DeviceLink name={row.device} place={row.place} />],
            [t("Part"), (row) => whatItDid([partName(row.part, row)], row.outcome)],
            [t("Note"), (row) => row.note],
            [t("Logged by"), (row) => row.logged_by],
          ]}
        />
      </Panel>
      <Panel title={t("Crossings")} empty={none(shift.crossings, noCrossing)}>
        <Table
          rows={shift.crossings}
          columns={[
            [t("Crossing"), (row) => row.name],
            [t("Trains"), (row) => row.trains || (row.hears_trains ? 0 : UNKNOWN), "figure"],
            [t("Vehicles"), (row) => row.vehicles || (row.hears_road ? 0 : UNKNOWN), "figure"],
          ]}
        />
      </Panel>
    </>
  );
}
