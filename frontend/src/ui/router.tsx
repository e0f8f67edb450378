import { signal } from "@preact/signals";
import type { ComponentChildren, ComponentType } from "preact";

/** A page and its path. The pattern's one group, if it has one, is passed as `id`. */
export type Route = [pattern: RegExp, page: ComponentType<{ id: string }>];

export const path = signal(location.pathname);

const query = signal(location.search);

function arrive(): void {
  path.value = location.pathname;
  query.value = location.search;
}

addEventListener("popstate", arrive);

/** A value that lives in the URL, so that the view can be bookmarked and sent. */
export function useQuery(name: string): [string, (value: string) => void] {
  function set(value: string): void {
    const url = new URL(location.href);
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
    history.replaceState(null, "", url);
    arrive();
  }
  return [new URLSearchParams(query.value).get(name) ?? "", set];
}

export function Link({ to, children }: { to: string; children: ComponentChildren }) {
  function follow(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    history.pushState(null, "", to);
    arrive();
    scrollTo(0, 0);
  }
  return (
    <a href={to} onClick={follow} aria-current={path.value === to ? "page" : undefined}>
      {children}
    </a>
  );
}
