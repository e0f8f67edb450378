import type { ComponentChildren } from "preact";
import { link, loading } from "../live/store";
import { t } from "./words";

interface Props {
  title: string;
  summary?: ComponentChildren;
  /** Shown instead of the children while there is nothing to list: what to do about it. */
  empty?: ComponentChildren;
  children?: ComponentChildren;
}

export function Panel({ title, summary, empty, children }: Props) {
  return (
    <section class={empty ? "panel unused" : "panel"} aria-label={title}>
      <header>
        <h2>{title}</h2>
        <div class="summary">{summary}</div>
      </header>
      {empty ? (
        <p class="empty">{link.value === "connecting" || loading.value ? t("Loading…") : empty}</p>
      ) : (
        children
      )}
    </section>
  );
}
