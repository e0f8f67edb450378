import { Badge } from "../ui/Badge";
import { arrival, type Crossing, STATES } from "./model";

export function Status({ crossing }: { crossing: Crossing }) {
  const [tone, words] = STATES[crossing.state];
  return (
    <>
      <Badge tone={tone}>{words}</Badge> {arrival(crossing)}{" "}
      {crossing.unpositioned ? (
        <Badge tone="warning">No position</Badge>
      ) : (
        <span class="quiet">{crossing.detail}</span>
      )}
    </>
  );
}
