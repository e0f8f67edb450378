import { call, hasRole } from "../live/api";
import { useAction } from "../ui/useAction";

interface Props {
  incidentId: number;
  part: string;
  onLogged?: () => void;
}

export function RepairButtons({ incidentId, part, onLogged }: Props) {
  const { run, busy, problem } = useAction();
  if (!hasRole("maintainer")) return null;
  const log = (outcome: string) => () =>
    run(() => call(`incidents/${incidentId}/repairs`, "POST", { part, outcome }).then(onLogged));
  return (
    <>
      <button disabled={busy} onClick={log("fixed")} aria-label={`${part} fixed it`}>
        Fixed it
      </button>{" "}
      <button disabled={busy} onClick={log("no_effect")} aria-label={`${part} had no effect`}>
        No effect
      </button>
      {problem}
    </>
  );
}
