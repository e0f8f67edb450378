import { Panel } from "../../ui/Panel";
import { t } from "../../ui/words";

/** In the past, it stands in for panels that only the present has. `what` names them. */
export function NotRecorded({ what }: { what: string }) {
  return (
    <div class="wide">
      <Panel title={what}>
        <p class="padded quiet">{t("This is not recorded, so it can only be seen live.")}</p>
      </Panel>
    </div>
  );
}
