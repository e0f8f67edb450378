import { CsvLink } from "../ui/CsvLink";
import { Panel } from "../ui/Panel";
import { Link, useQuery } from "../ui/router";
import { clock } from "../ui/Time";
import { usePaged } from "../ui/usePaged";
import { listed, t } from "../ui/words";
import { CLOSURES } from "./closures";
import { DeviceLinks } from "./devices/DeviceLink";
import { Filters, Search, useFilters } from "./Filters";
import { type Incident, incidents, reasonOf, shortList, title } from "./model";
import { partName, signName } from "./names";
import { PartsTabs } from "./PartsTabs";

export type PastIncident = Pick<
  Incident,
  "id" | "devices" | "line" | "place" | "signs" | "start" | "reason" | "alarms" | "closure"
> & { fixed_by: string[] };

export function IncidentList({ rows, named }: { rows: PastIncident[]; named?: boolean }) {
  return (
    <ol class="entries">
      {rows.map((row) => (
        <li key={row.id}>
          <Link to={`/parts/${row.id}`}>
            #{row.id} {clock(row.start, "day")}
          </Link>
          {named && <b>{row.devices.length > 1 ? title(row) : <DeviceLinks {...row} />}</b>}
          <div>
            <p>
              <b>{CLOSURES[row.closure] ?? (row.closure || t("Open"))}</b>
              {row.fixed_by.length > 0 &&
                `: ${listed(row.fixed_by.map((part) => partName(part, row)))}`}
            </p>
            <p class="quiet">
              {shortList(row.signs.map((sign) => signName(sign, row)))} · {reasonOf(row)}
            </p>
          </div>
        </li>
      ))}
    </ol>
  );
}

export function PastIncidentsPage() {
  const [closure, setClosure] = useQuery("closure");
  const path = `past-incidents?${useFilters("search", "closure", "since", "until")}`;
  const { rows, count, error, pager } = usePaged<PastIncident>(path, 50, incidents.value.length);
  return (
    <main class="page single">
      <PartsTabs />
      <Panel
        title={t("Closed incidents")}
        summary={
          <>
            {count !== undefined && t("{count} found", { count })} <CsvLink path={path} />
          </>
        }
      >
        <Filters>
          <Search label={t("Search incidents")} hint={t("Device, place, sign, part or comment")} />
          <select
            aria-label={t("How it ended")}
            value={closure}
            onChange={(event) => setClosure(event.currentTarget.value)}
          >
            <option value="">{t("However it ended")}</option>
            {Object.entries(CLOSURES).map(([value, words]) => (
              <option key={value} value={value}>
                {words}
              </option>
            ))}
            <option value="any">{t("Open ones too")}</option>
          </select>
        </Filters>
        {error && <p class="padded problem">{error}</p>}
        <IncidentList rows={rows} named />
        {pager}
      </Panel>
    </main>
  );
}
