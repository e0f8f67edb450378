import { call, hasRole } from "../live/api";
import { useAction } from "../ui/useAction";
import { t } from "../ui/words";
import { type Crossing, pathOf } from "./model";

/** A vehicle that was not heard to leave stands until a dispatcher says otherwise. */
export function VehicleGone({ crossing }: { crossing: Crossing }) {
  const { run, busy, problem } = useAction();
  if (!crossing.standing_since || !hasRole("dispatcher")) return null;
  const warning = t("Say so only if someone has seen that {name} is empty.", {
    name: crossing.name,
  });
  const say = () =>
    confirm(warning) && run(() => call(`${pathOf(crossing.id)}/vehicle-gone`, "POST"));
  return (
    <>
      <button disabled={busy} onClick={say}>
        {t("The vehicle has gone")}
      </button>
      {problem}
    </>
  );
}
