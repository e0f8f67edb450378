import { type Page, useFetched, useTick } from "../../live/api";
import { CsvLink } from "../../ui/CsvLink";
import { Panel } from "../../ui/Panel";
import { useQuery } from "../../ui/router";
import { Table } from "../../ui/Table";
import { clock } from "../../ui/Time";
import { usePaged } from "../../ui/usePaged";
import { t } from "../../ui/words";
import type { Alarm } from "../AlarmsPage";
import { incidents } from "../model";
import { signName } from "../names";
import { PartsTabs } from "../PartsTabs";
import { IncidentList, type PastIncident } from "../PastIncidents";
import { LogLink } from "../repairs/LogLink";
import { logChanges, type Repair } from "../repairs/model";
import { RepairList } from "../repairs/RepairList";
import { deviceName, deviceQuery, type KnownDevice } from "./DeviceLink";
import { DeviceFacts, DeviceList } from "./DevicesPage";

const PAGE_ROWS = 20;

function Record({ device, revision }: { device: KnownDevice; revision: string }) {
  const query = deviceQuery(device);
  const paths = {
    repairs: `repairs?${query}`,
    incidents: `past-incidents?closure=any&${query}`,
    alarms: `devices/alarms?${query}`,
  };
  const repairs = usePaged<Repair>(paths.repairs, PAGE_ROWS, revision);
  const past = usePaged<PastIncident>(paths.incidents, PAGE_ROWS, revision);
  const alarms = usePaged<Alarm>(paths.alarms, PAGE_ROWS, revision);
  const heading = (path: string, { count, error }: { count?: number; error?: string }) => ({
    summary: (
      <>
        {count} <CsvLink path={path} />
      </>
    ),
    empty: error ?? (!count && t("None.")),
  });
  return (
    <>
      <div class="wide">
        <Panel title={deviceName(device)} summary={<DeviceFacts device={device} />}>
          <LogLink
            query={device.open_incident_id ? `incident=${device.open_incident_id}` : query}
          />
        </Panel>
      </div>
      <div class="stacked">
        <Panel title={t("Repairs")} {...heading(paths.repairs, repairs)}>
          <RepairList rows={repairs.rows} />
          {repairs.pager}
        </Panel>
        <Panel title={t("Incidents")} {...heading(paths.incidents, past)}>
          <IncidentList rows={past.rows} />
          {past.pager}
        </Panel>
      </div>
      <Panel title={t("Alarms")} {...heading(paths.alarms, alarms)}>
        <Table
          rows={alarms.rows}
          columns={[
            [t("Time"), (alarm) => clock(alarm.time, "day")],
            [t("Sign"), (alarm) => signName(alarm.sign, alarm)],
            [t("State"), (alarm) => (alarm.raised ? t("raised") : t("cleared"))],
          ]}
        />
        {alarms.pager}
      </Panel>
    </>
  );
}

function Found({ query }: { query: string }) {
  const revision = [logChanges.value, incidents.value.length, useTick(30)].join();
  const { data, error } = useFetched<Page<KnownDevice>>(`devices?${query}`, revision);
  const [only, second] = data?.items ?? [];
  if (only && !second) return <Record device={only} revision={revision} />;
  return (
    <div class="wide">
      <Panel title={t("Devices")} empty={error ?? (!only && t("There is no such device."))}>
        <DeviceList rows={data?.items ?? []} />
      </Panel>
    </div>
  );
}

export function DevicePage() {
  const [name] = useQuery("device");
  const query = deviceQuery({
    name,
    place: new URLSearchParams(location.search).get("place") ?? undefined,
  });
  return (
    <main class="page top-aligned">
      <div class="wide">
        <PartsTabs logs={false} />
      </div>
      <Found key={query} query={query} />
    </main>
  );
}
