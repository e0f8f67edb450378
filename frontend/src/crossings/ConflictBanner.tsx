import { call, caller } from "../live/api";
import { liveTopic } from "../live/store";
import { Link } from "../ui/router";
import { clock } from "../ui/Time";
import { useAction } from "../ui/useAction";
import { t } from "../ui/words";
import { arrival, type Conflict, conflicts, type Crossing, DOUBTS, pathOf } from "./model";
import { VehicleGone } from "./VehicleGone";

const MAX_SHOWN = 3;

function Alarm({ conflict }: { conflict: Conflict }) {
  const { run, busy, problem } = useAction();
  const crossing = liveTopic<Crossing>("crossings").value.find(
    ({ id }) => id === conflict.crossing_id,
  );
  const train = conflict.train_id ?? t("a train");
  const acknowledge = () => run(() => call(`conflicts/${conflict.id}/acknowledge`, "POST"));
  return (
    <div class={`conflict row ${conflict.end ? "ended" : ""}`}>
      <strong role="alert">
        ◆ {t("Conflict at")} <Link to={`/${pathOf(conflict.crossing_id)}`}>{conflict.name}</Link>
      </strong>
      <span class="story">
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
      </span>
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
  );
}

/** On every page. A conflict stays until it has both ended and been acknowledged. */
export function ConflictBanner() {
  const rows = conflicts.value.toSorted((a, b) => +!!a.end - +!!b.end || b.id - a.id);
  const shown = rows.filter((conflict, place) => !conflict.end || place < MAX_SHOWN);
  if (!rows.length) return null;
  return (
    <aside class="conflicts" aria-label={t("Conflicts")}>
      {shown.map((conflict) => (
        <Alarm key={conflict.id} conflict={conflict} />
      ))}
      {rows.length > shown.length && (
        <p class="conflict ended">
          {t("{count} more to acknowledge", { count: rows.length - shown.length })}
        </p>
      )}
    </aside>
  );
}
