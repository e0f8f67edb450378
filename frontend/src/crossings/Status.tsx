import { Badge } from "../ui/Badge";
import { said, t } from "../ui/words";
import { arrival, type Crossing, STATES } from "./model";

export function Status({ crossing }: { crossing: Crossing }) {
  const [tone, words] = STATES[crossing.state];
  return (
    <>
      <Badge tone={tone}>{words}</Badge> {arrival(crossing)}{" "}
      {crossing.fault && crossing.state !== "unknown" && (
        <Badge tone="unknown">{t("Microphone fault")}</Badge>
      )}{" "}
      {crossing.standing_since && crossing.state !== "conflict" && (
        <Badge tone="warning">{t("Vehicle")}</Badge>
      )}{" "}
      {crossing.unpositioned ? (
        <Badge tone="warning">{t("No position")}</Badge>
      ) : (
        <span class="quiet">{said(crossing.detail)}</span>
      )}
    </>
  );
}
