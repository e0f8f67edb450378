import { hasRole } from "../live/api";
import { Panel } from "../ui/Panel";
import { Link } from "../ui/router";
import { t } from "../ui/words";
import { Done } from "./StepPage";
import { STEPS, useProgress } from "./steps";

/** What to do next, until the first frame has come. */
export function FirstDay() {
  const progress = useProgress();
  const open = STEPS.filter(({ role }) => hasRole(role));
  return (
    <Panel
      title={t("Getting started")}
      empty={!open.length && t("Nothing has been heard yet. An administrator can set that up.")}
    >
      <ol class="scroll first-steps" tabIndex={0}>
        {open.map(({ path, title, purpose, isDone }) => (
          <li key={path}>
            <Link to={path}>{title}</Link> {progress && isDone(progress) && <Done />}
            <p class="quiet">{purpose}</p>
          </li>
        ))}
      </ol>
    </Panel>
  );
}
