import { signal } from "@preact/signals";
import type { ComponentChildren, ComponentType } from "preact";

/** A page and its path. The pattern's one group, if it has one, is passed as `id`. */
export type Route = [pattern: RegExp, page: ComponentType<{ id: string }>];

export const path = signal(location.pathname);

addEventListener("popstate", () => (path.value = location.pathname));

export function Link({ to, children }: { to: string; children: ComponentChildren }) {
  function follow(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    history.pushState(null, "", to);
    path.value = location.pathname;
    scrollTo(0, 0);
  }
  return (
    <a href={to} onClick={follow} aria-current={path.value === to ? "page" : undefined}>
      {children}
    </a>
  );
}
