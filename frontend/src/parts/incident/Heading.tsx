import type { ComponentChildren } from "preact";
import { Panel } from "../../ui/Panel";
import { type Incident, title } from "../model";
import { handling, PriorityBadge } from "../Status";

/** The panel that opens an incident's page, live or in the past. */
export function Heading({
  incident,
  children,
}: {
  incident: Incident;
  children: ComponentChildren;
}) {
  const summary = (
    <span class="row">
      {handling(incident)} <PriorityBadge incident={incident} />
    </span>
  );
  return (
    <div class="wide">
      <Panel title={title(incident)} summary={summary}>
        <div class="padded">{children}</div>
      </Panel>
    </div>
  );
}
