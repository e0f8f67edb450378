import { useState } from "preact/hooks";
import { type Page, useFetched, useTick } from "../live/api";
import { CsvLink } from "../ui/CsvLink";
import { Panel } from "../ui/Panel";
import { useQuery } from "../ui/router";
import { TableBox } from "../ui/TableBox";
import { clock } from "../ui/Time";
import { t } from "../ui/words";
import { AlarmReport } from "./AlarmReport";
import { DeviceLink } from "./devices/DeviceLink";
import { placeName, signName } from "./names";
import { PartsTabs } from "./PartsTabs";

const PAGE_ROWS = 50;

export interface Alarm {
  id: number;
  time: string;
  raised: boolean;
  device: string;
  sign: string;
  line: string;
  place: string;
}

function AlarmSearch() {
  const [search, setSearch] = useQuery("search");
  // Later pages are of the log as it stood, so that new alarms do not push rows along.
  const [{ offset, until }, setPage] = useState({ offset: 0, until: "" });
  const query = new URLSearchParams({ search, limit: `${PAGE_ROWS}`, offset: `${offset}` });
  if (offset) query.set("until", until);
  const { data, error } = useFetched<Page<Alarm>>(`alarms?${query}`, useTick(10));
  const turn = (rows: number) => () =>
    setPage({ offset: offset + rows, until: offset ? until : (data?.items[0]?.time ?? "") });
  return (
    <Panel
      title={t("Alarms")}
      summary={
        <>
          {data && t("{count} times raised or cleared, noise included", { count: data.count })}{" "}
          <CsvLink path={`alarms?${new URLSearchParams({ search })}`} />
        </>
      }
    >
      <div class="padded">
        <div class="row">
          <input
            type="search"
            class="grow"
            aria-label={t("Search alarms")}
            placeholder={t("Device, sign, line or place")}
            value={search}
            onInput={(event) => {
              setSearch(event.currentTarget.value);
              setPage({ offset: 0, until: "" });
            }}
          />
          <button disabled={!offset} onClick={turn(-PAGE_ROWS)}>
            {t("Newer")}
          </button>
          <button disabled={offset + PAGE_ROWS >= (data?.count ?? 0)} onClick={turn(PAGE_ROWS)}>
            {t("Older")}
          </button>
        </div>
        {error && <p class="problem">{error}</p>}
      </div>
      <TableBox>
        <table>
          <thead>
            <tr>
              <th>{t("Time")}</th>
              <th>{t("Device")}</th>
              <th>{t("Sign")}</th>
              <th>{t("State")}</th>
              <th>{t("Place")}</th>
            </tr>
          </thead>
          <tbody>
            {data?.items.map((alarm) => (
              <tr key={alarm.id}>
                <td class="unbroken">{clock(alarm.time, "day")}</td>
                <td>
                  <DeviceLink name={alarm.device} place={alarm.place || alarm.line}>
                    {alarm.device}
                  </DeviceLink>
                </td>
                <td>{signName(alarm.sign, alarm)}</td>
                <td>{alarm.raised ? t("raised") : <span class="quiet">{t("cleared")}</span>}</td>
                <td>{placeName(alarm.place)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </TableBox>
    </Panel>
  );
}

export function AlarmsPage() {
  return (
    <main class="page top-aligned">
      <div class="wide">
        <PartsTabs />
      </div>
      <AlarmSearch />
      <AlarmReport />
    </main>
  );
}
