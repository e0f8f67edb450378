import { call, hasRole } from "../live/api";
import { Link } from "../ui/router";
import { clock } from "../ui/Time";
import { useAction } from "../ui/useAction";
import { arrival, type Conflict, conflicts, crossings, pathOf } from "./model";

const MAX_SHOWN = 3;

function Alarm({ conflict }: { conflict: Conflict }) {
  const { run, busy, problem } = useAction();
  const crossing = crossings.value.find(({ id }) => id === conflict.crossing_id);
  const train = conflict.train_id ?? "a train";
  const acknowledge = () => run(() => call(`conflicts/${conflict.id}/acknowledge`, "POST"));
  return (
    <div class={`conflict row ${conflict.end ? "ended" : ""}`}>
      <strong role="alert">
        ◆ Conflict at <Link to={`/${pathOf(conflict.crossing_id)}`}>{conflict.name}</Link>
      </strong>
      <span class="story">
        {conflict.end
          ? `A vehicle stood on the crossing as ${train} came, ${clock(conflict.start, "day")} to ${clock(conflict.end, "second")}.`
          : `A vehicle is standing on the crossing: ${(crossing && arrival(crossing)) || `${train} is there`}.`}
        {crossing?.state === "unknown" && " The crossing's state is now unknown."}
      </span>
      {conflict.acknowledged_by ? (
        <span>Acknowledged by {conflict.acknowledged_by}</span>
      ) : hasRole("dispatcher") ? (
        <button disabled={busy} onClick={acknowledge}>
          Acknowledge
        </button>
      ) : (
        <span>Waiting for a dispatcher</span>
      )}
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
    <aside class="conflicts" aria-label="Conflicts">
      {shown.map((conflict) => (
        <Alarm key={conflict.id} conflict={conflict} />
      ))}
      {rows.length > shown.length && (
        <p class="conflict ended">{rows.length - shown.length} more to acknowledge</p>
      )}
    </aside>
  );
}
