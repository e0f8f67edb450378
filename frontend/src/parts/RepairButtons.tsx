import { call, hasRole } from "../live/api";
import { useAction } from "../ui/useAction";
import { t } from "../ui/words";
import { type Incident, title } from "./model";
import { partName, shortPartName } from "./names";
import { announce, type Outcome } from "./repairs/model";

interface Props {
  incident: Incident;
  part: string;
}

export function RepairButtons({ incident, part }: Props) {
  const { run, busy, problem } = useAction();
  if (!hasRole("maintainer")) return null;
  const [name, short] = [partName(part, incident), { part: shortPartName(part, incident) }];
  async function send(outcome: Outcome): Promise<void> {
    const path = `incidents/${incident.id}/repairs`;
    const { id } = await call<{ id: number }>(path, "POST", { part, outcome });
    announce({ id, device: title(incident), parts: [name], outcome, alarmsStand: !incident.end });
  }
  // A swap with no effect moves the next part under the pointer, so a second click is ignored.
  const log = (outcome: Outcome) => (event: MouseEvent) =>
    event.detail < 2 && run(() => send(outcome));
  return (
    <>
      <button disabled={busy} onClick={log("fixed")} aria-label={t("{part} fixed it", short)}>
        {t("Fixed it")}
      </button>{" "}
      <button
        disabled={busy}
        onClick={log("no_effect")}
        aria-label={t("{part} had no effect", short)}
      >
        {t("No effect")}
      </button>
      {problem}
    </>
  );
}
