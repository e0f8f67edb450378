import { call, hasRole } from "../live/api";
import { useAction } from "../ui/useAction";
import { t } from "../ui/words";

interface Props {
  incidentId: number;
  part: string;
  onLogged?: () => void;
}

export function RepairButtons({ incidentId, part, onLogged }: Props) {
  const { run, busy, problem } = useAction();
  if (!hasRole("maintainer")) return null;
  // A swap with no effect moves the next part under the pointer, so a second click is ignored.
  const log = (outcome: string) => (event: MouseEvent) =>
    event.detail < 2 &&
    run(() => call(`incidents/${incidentId}/repairs`, "POST", { part, outcome }).then(onLogged));
  return (
    <>
      <button disabled={busy} onClick={log("fixed")} aria-label={t("{part} fixed it", { part })}>
        {t("Fixed it")}
      </button>{" "}
      <button
        disabled={busy}
        onClick={log("no_effect")}
        aria-label={t("{part} had no effect", { part })}
      >
        {t("No effect")}
      </button>
      {problem}
    </>
  );
}
