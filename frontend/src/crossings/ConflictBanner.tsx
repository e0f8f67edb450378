import { call, caller } from "../live/api";
import { liveTopic } from "../live/store";
import { Link } from "../ui/router";
import { clock } from "../ui/Time";
import { useAction } from "../ui/useAction";
import { listed, t } from "../ui/words";
import {
  arrival,
  type Conflict,
  conflicts,
  type Crossing,
  DOUBTS,
  pathOf,
  trainName,
} from "./model";
import { VehicleGone } from "./VehicleGone";

const MOST_NAMED = 2;

function Alarm({ conflict }: { conflict: Conflict }) {
  const { run, busy, problem } = useAction();
  const crossing = liveTopic<Crossing>("crossings").value.find(
    ({ id }) => id === conflict.crossing_id,
  );
  const train = conflict.train_id ? trainName(conflict.train_id) : t("a train");
  const acknowledge = () => run(() => call(`conflicts/${conflict.id}/acknowledge`, "POST"));
  return (
    <div class={`conflict ${conflict.end ? "ended" : ""}`}>
      <p>
        <strong role="alert">
          ◆ {t("Conflict at")} <Link to={`/${pathOf(conflict.crossing_id)}`}>{conflict.name}</Link>
        </strong>{" "}
        {conflict.end
          ? t("A vehicle stood on the crossing as {train} came, {start} to {end}.", {
              train,
              start: clock(conflict.start, "day"),
              end: clock(conflict.end, "second"),
            })
          : t("A vehicle is standing on the crossing: {train}.", {
              train: (crossing && arrival(crossing)) || t("{train} is there", { train }),
            })}
        {conflict.doubt && ` ${DOUBTS[conflict.doubt]}`}
        {!conflict.end && crossing?.fault && ` ${t("The microphones have a fault.")}`}
        {crossing?.state === "unknown" && ` ${t("The crossing's state is now unknown.")}`}
      </p>
      <div class="row">
        {conflict.acknowledged_by ? (
          <span>{t("Acknowledged by {name}", { name: conflict.acknowledged_by })}</span>
        ) : caller.roles.includes("dispatcher") ? (
          <button disabled={busy} onClick={acknowledge}>
            {t("Acknowledge")}
          </button>
        ) : (
          <span>{t("Waiting for a dispatcher")}</span>
        )}
        {crossing && <VehicleGone crossing={crossing} />}
        {problem}
      </div>
    </div>
  );
}

/** Such as "2 ended conflicts: Mill Lane, Dock Road". */
export function endedWords(rows: { name: string }[]): string {
  const names = [...new Set(rows.map(({ name }) => name))];
  if (rows.length === 1) return t("Conflict ended: {name}", { name: listed(names) });
  return names.length > MOST_NAMED
    ? t("{count} ended conflicts", { count: rows.length })
    : t("{count} ended conflicts: {names}", { count: rows.length, names: listed(names) });
}

/** On every page. A conflict stays until it has both ended and been acknowledged. */
export function ConflictBanner() {
  const rows = conflicts.value.toSorted(
    (a, b) => +!!a.acknowledged_by - +!!b.acknowledged_by || b.id - a.id,
  );
  const [live, ended] = [rows.filter(({ end }) => !end), rows.filter(({ end }) => end)];
  const alarms = (some: Conflict[]) => some.map((one) => <Alarm key={one.id} conflict={one} />);
  if (!rows.length) return null;
  return (
    // A new live conflict makes a new list, which is not scrolled away from it.
    <aside key={live[0]?.id} class="conflicts" aria-label={t("Conflicts")} tabIndex={0}>
      {live.length > 1 && (
        <p class="count">{t("{count} live conflicts", { count: live.length })}</p>
      )}
      {alarms(live)}
      {ended.length > 0 && (
        <details>
          <summary>{endedWords(ended)}</summary>
          {alarms(ended)}
        </details>
      )}
    </aside>
  );
}
