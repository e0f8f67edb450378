import { hasRole } from "../../live/api";
import { Link } from "../../ui/router";
import { clock } from "../../ui/Time";
import { useAction } from "../../ui/useAction";
import { t } from "../../ui/words";
import { DeviceLink } from "../devices/DeviceLink";
import { shortList } from "../model";
import { partName, signName } from "../names";
import { type Repair, undoVisit, visits, whatItDid } from "./model";
import { RelapseFlag } from "./Relapses";

function Visit({ swaps, named }: { swaps: [Repair, ...Repair[]]; named?: boolean }) {
  const { run, busy, problem } = useAction();
  const [{ id, time, device, place, outcome, signs, note, logged_by, incident_id }] = swaps;
  const what = whatItDid(
    swaps.map((swap) => partName(swap.part, swap)),
    outcome,
  );
  const undo = () =>
    confirm(t("Take this visit out of the log? {what}", { what })) && run(() => undoVisit(id));
  return (
    <li>
      <span class="quiet">{time ? clock(time, "day").slice(0, 16) : t("No date")}</span>
      {named && (
        <b>
          <DeviceLink name={device} place={place} />
        </b>
      )}
      <div>
        <p>
          <b>{what}</b>
        </p>
        {swaps.map(
          ({ part, failed_again: failed, failed_again_shown_by: by }) =>
            time &&
            failed &&
            by && (
              <RelapseFlag
                key={part}
                part={partName(part, { device })}
                failed={failed}
                swapped={time}
                shown_by={by}
              />
            ),
        )}
        {note && <p class="note">{note}</p>}
        <p class="quiet">
          {[shortList(signs.map((sign) => signName(sign, { device }))), logged_by]
            .filter(Boolean)
            .join(" · ")}
          {incident_id !== null && [
            " · ",
            <Link key="incident" to={`/parts/${incident_id}`}>
              #{incident_id}
            </Link>,
          ]}
        </p>
        {problem}
      </div>
      {hasRole("maintainer") && (
        <span class="row no-print live-only">
          <a href={`/admin/maintenance/repair/${id}/change/`}>{t("Edit")}</a>
          <button disabled={busy} onClick={undo}>
            {t("Undo")}
          </button>
        </span>
      )}
    </li>
  );
}

export function RepairList({ rows, named }: { rows: Repair[]; named?: boolean }) {
  return (
    <ol class="entries">
      {visits(rows).map((swaps) => (
        <Visit key={swaps[0].id} swaps={swaps} named={named} />
      ))}
    </ol>
  );
}
