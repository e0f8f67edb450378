import { computed, signal } from "@preact/signals";
import type { ComponentChildren, ComponentType } from "preact";

/** A page and its path. The pattern's one group, if it has one, is passed as `id`. */
export type Route = [pattern: RegExp, page: ComponentType<{ id: string }>];

export const path = signal(location.pathname);
const query = signal(new URLSearchParams(location.search));

/** These go along from page to page. `at` is a moment in the past. */
const SHARED = ["pick", "line", "q", "mode", "at"];
const WITH_A_PAST = /^\/(|line|trains|(crossings|trains)\/.+|parts\/\d+)$/;

export const showsThePast = (page: string) => WITH_A_PAST.test(page);
/** Whether the search and the choice of line narrow it. */
export const isFiltered = (page: string) => page === "/" || page === "/line";

function arrive(): void {
  path.value = location.pathname;
  query.value = new URLSearchParams(location.search);
}

addEventListener("popstate", arrive);

export const parameter = (name: string) => computed(() => query.value.get(name) ?? "");

export const setParameter = (name: string, value: string) => setParameters({ [name]: value });

/** An empty value takes its name out of the address. */
export function setParameters(values: Record<string, string>): void {
  const url = new URL(location.href);
  for (const [name, value] of Object.entries(values)) {
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
  }
  if (url.href === location.href) return;
  history.replaceState(null, "", url);
  arrive();
}

/** A value that lives in the URL, so that the view can be bookmarked and sent. */
export function useQuery(name: string): [string, (value: string) => void] {
  return [query.value.get(name) ?? "", (value) => setParameter(name, value)];
}

export function go(to: string): void {
  const url = new URL(to, location.href);
  for (const [name, value] of query.value) {
    if (SHARED.includes(name) && !url.searchParams.has(name)) url.searchParams.set(name, value);
  }
  history.pushState(null, "", url);
  arrive();
  scrollTo(0, 0);
}

const at = parameter("at");

/** So that a link stays in the past when it is copied, or opened in another tab. */
function atThisMoment(to: string): string {
  if (!at.value) return to;
  const url = new URL(to, location.href);
  if (!url.searchParams.has("at")) url.searchParams.set("at", at.value);
  return url.pathname + url.search + url.hash;
}

export function Link({ to, children }: { to: string; children: ComponentChildren }) {
  function follow(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(to);
  }
  return (
    <a
      href={atThisMoment(to)}
      onClick={follow}
      aria-current={path.value === to ? "page" : undefined}
    >
      {children}
    </a>
  );
}
