import { type Page, useFetched } from "../live/api";
import { CsvLink } from "../ui/CsvLink";
import { chance } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Link } from "../ui/router";
import { TableBox } from "../ui/TableBox";
import { t } from "../ui/words";
import { DeviceLink } from "./devices/DeviceLink";
import { incidents, type Priority, priorityName, shortList, title } from "./model";
import { partName, placeName, shortPartName, signNames } from "./names";
import { PartsTabs } from "./PartsTabs";
import { type Need, pack } from "./van";

const MAX_ROWS = 100_000;

interface Replacement extends Need {
  priority: Priority;
  devices: string[];
  line: string;
  place: string;
  signs: string[];
  assignee: string;
}

function Visit({ swaps }: { swaps: Replacement[] }) {
  const [visit] = swaps;
  if (!visit) return null;
  return (
    <tr>
      <td class="unbroken desk-only">
        {priorityName(visit.priority)}{" "}
        <span class="quiet">{t("({chance} real)", { chance: chance(visit.chance_real) })}</span>
      </td>
      <th scope="row" class={visit.devices[1] ? undefined : "unbroken"}>
        <Link to={`/parts/${visit.incident_id}`}>{title(visit)}</Link>
      </th>
      <td class="desk-only">{placeName(visit.place)}</td>
      <td class="desk-only">{signNames(visit.signs, visit)}</td>
      <td class="suspects words">
        {swaps.map(({ part, probability }) =>
          part ? (
            <span key={part} class="suspect" title={partName(part, visit)}>
              <b>{shortPartName(part, visit)}</b> {chance(probability ?? 0)}
            </span>
          ) : (
            t("Inspect: no part is suggested")
          ),
        )}
      </td>
      <td>{visit.assignee}</td>
      <td class="no-print desk-only unbroken">
        {visit.devices.length === 1 && (
          <DeviceLink name={title(visit)} place={visit.place || visit.line}>
            {t("Device page")}
          </DeviceLink>
        )}
      </td>
    </tr>
  );
}

function Van({ rows }: { rows: Replacement[] }) {
  const { packed, cover } = pack(rows);
  const visits = (hasParts: boolean) => [
    ...new Map(
      rows.filter((row) => !!row.part === hasParts).map((row) => [row.incident_id, title(row)]),
    ).values(),
  ];
  const [covered, left] = [visits(true), visits(false)];
  const isMixed = new Set(packed.map(({ equipment }) => equipment)).size > 1;
  if (!packed.length) return null;
  return (
    <Panel title={t("For the van")} summary={t("What to pack")}>
      <div class="padded">
        <ul class="van">
          {packed.map((item) => (
            <li key={`${item.equipment} ${item.part}`}>
              <b>{item.count} ×</b> {partName(item.part, item)}{" "}
              {isMixed && <span class="quiet">{item.equipment}</span>}
            </li>
          ))}
        </ul>
        <p>
          {t("This is for {devices}. The chance that a failed part is in the van is {chance}.", {
            devices: shortList(covered),
            chance: chance(cover),
          })}{" "}
          {left.length > 0 && t("Nothing is packed for {devices}.", { devices: shortList(left) })}
        </p>
      </div>
    </Panel>
  );
}

export function ReplacementsPage() {
  const { data, error } = useFetched<Page<Replacement>>(
    `replacements?limit=${MAX_ROWS}`,
    incidents.value,
  );
  const rows = data?.items ?? [];
  return (
    <main class="page single">
      <PartsTabs />
      <Panel
        title={t("Replacement list")}
        summary={
          <span class="row no-print">
            <CsvLink path="replacements" />
            <button onClick={() => print()}>{t("Print")}</button>
          </span>
        }
        empty={error ?? (data && !rows.length && t("Nothing is waiting to be replaced."))}
      >
        <TableBox>
          <table>
            <thead>
              <tr>
                <th class="desk-only">{t("Priority")}</th>
                <th>{t("Device")}</th>
                <th class="desk-only">{t("Place")}</th>
                <th class="desk-only">{t("Signs")}</th>
                <th>{t("Swap in this order")}</th>
                <th>{t("Assignee")}</th>
                <td class="no-print desk-only" />
              </tr>
            </thead>
            <tbody>
              {[...new Set(rows.map((row) => row.incident_id))].map((id) => (
                <Visit key={id} swaps={rows.filter((row) => row.incident_id === id)} />
              ))}
            </tbody>
          </table>
        </TableBox>
      </Panel>
      <Van rows={rows} />
    </main>
  );
}
