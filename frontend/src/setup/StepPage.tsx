import type { ComponentChildren } from "preact";
import { hasRole } from "../live/api";
import { Panel } from "../ui/Panel";
import { Link, path } from "../ui/router";
import { t } from "../ui/words";
import { ROLE_NAMES } from "./roles";
import { STEPS, useProgress } from "./steps";

export const Done = () => (
  <span class="done" role="img" aria-label={t("done")}>
    ✓
  </span>
);

/** One step among the others. Its content is drawn only for those who may take it. */
export function StepPage({
  children,
  isUnsaved,
}: {
  children: ComponentChildren;
  isUnsaved?: boolean;
}) {
  const progress = useProgress();
  const open = STEPS.filter(({ role }) => hasRole(role));
  const step = STEPS.find((step) => step.path === path.value);
  const next = step && open[open.indexOf(step) + 1];
  if (!step) return null;
  return (
    <main class="page single setup">
      <nav class="tabs" aria-label={t("Steps")}>
        {open.map(({ path, title, isDone }) => (
          <Link key={path} to={path}>
            {title} {progress && isDone(progress) && <Done />}
          </Link>
        ))}
      </nav>
      {open.includes(step) ? (
        <>
          {children}
          <p class="next">
            {isUnsaved ? (
              t("Save it before you go on.")
            ) : (
              <Link to={next?.path ?? "/"}>
                {t("Next: {step}", { step: next?.title ?? t("Overview") })} →
              </Link>
            )}
          </p>
        </>
      ) : (
        <Panel title={step.title}>
          <p class="padded">{t("This needs the role {role}.", { role: ROLE_NAMES[step.role] })}</p>
        </Panel>
      )}
    </main>
  );
}
