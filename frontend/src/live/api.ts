/** Calls to `/api/v1`, as the signed-in user. */
import { useComputed } from "@preact/signals";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { refusal, t } from "../ui/words";
import { loading, past, serverMs } from "./store";

const ASK_AGAIN_MS = 5000;

export type Role = "viewer" | "dispatcher" | "maintainer" | "administrator";

export interface Page<T> {
  items: T[];
  count: number;
}

export const caller = JSON.parse(document.getElementById("caller")?.textContent ?? "{}") as {
  name: string;
  roles: Role[];
};
export const csrfToken = document.getElementById("app")?.dataset.csrf ?? "";

/** Nobody can act on the past. */
export const hasRole = (...roles: Role[]) =>
  !past.value && roles.some((role) => caller.roles.includes(role));

function noAnswer(): never {
  throw new Error(t("The server did not answer. Try again."));
}

/** Throws an Error whose message is fit to show. */
export async function call<T>(path: string, method = "GET", body?: unknown): Promise<T> {
  const response = await fetch(`/api/v1/${path}`, {
    method,
    headers: { "Content-Type": "application/json", "X-CSRFToken": csrfToken },
    body: body === undefined ? undefined : JSON.stringify(body),
    signal: AbortSignal.timeout(20_000),
  }).catch(noAnswer);
  if (response.status === 401) {
    location.assign(
      `/accounts/login/?next=${encodeURIComponent(location.pathname + location.search)}`,
    );
  }
  // The link may break after the status has come.
  if (response.ok) return (await response.json().catch(noAnswer)) as T;
  const answer: unknown = await response.json().catch(() => null);
  const detail = (answer as { detail?: unknown } | null)?.detail;
  throw new Error(
    typeof detail === "string"
      ? refusal(detail)
      : t("The server refused ({status}).", { status: response.status }),
  );
}

/** For what is fetched too seldom to wait for the next time. Returns the way to stop. */
export function askUntilAnswered<T>(path: string, take: (answer: T) => void): () => void {
  let isWanted = true;
  const ask = () => {
    if (isWanted) call<T>(path).then(take, () => setTimeout(ask, ASK_AGAIN_MS));
  };
  ask();
  return () => void (isWanted = false);
}

/** A socket cannot tell a dead server from an ended session, but a request can. */
export const signInIfNeeded = () => call("feeds?limit=1").catch(() => undefined);

/** A number that changes every so often, without drawing the view again in between. */
export const useTick = (everyS: number) =>
  useComputed(() => Math.floor(serverMs.value / 1000 / everyS)).value;

interface Fetched<T> {
  data?: T;
  error?: string;
  /** What was last answered or refused. */
  path?: string;
}

/** Fetches `path`, if there is one, and again whenever `revision` changes. The last answer stays. */
export function useFetched<T>(path: string | false | undefined, revision?: unknown): Fetched<T> {
  const [state, setState] = useState<Fetched<T>>({});
  const turns = useRef({ asked: 0, shown: 0, open: "", waiting: "" }).current;
  const isFirst = !!path && !state.data && !state.error;
  useLayoutEffect(() => {
    if (!isFirst) return;
    loading.value = loading.peek() + 1;
    return () => void (loading.value = loading.peek() - 1);
  }, [isFirst]);
  function ask(path: string): void {
    // Any answer newer than the one shown will do: a slow server may never catch up with the last.
    const turn = ++turns.asked;
    turns.open = path;
    const show = (next: typeof state) => {
      if (turn < turns.shown) return;
      turns.shown = turn;
      setState((old) => ({ data: old.data, ...next, path }));
      if (turn < turns.asked) return;
      turns.open = "";
      if (turns.waiting) ask(turns.waiting);
    };
    turns.waiting = "";
    call<T>(path).then(
      (data) => show({ data }),
      (error: Error) => show({ error: error.message }),
    );
  }
  useEffect(() => {
    if (!path) return;
    // A repeat waits its turn, and so does a past that plays, or a slow link would fill with them.
    if (turns.open && (turns.open === path || past.peek())) turns.waiting = path;
    else ask(path);
    return () => void (turns.waiting = "");
  }, [path, revision]);
  return state;
}

/** The same, for where the answer to an earlier question, or beside a refusal, would mislead. */
export function useAnswer<T>(path: string | false | undefined, revision?: unknown): Fetched<T> {
  const fetched = useFetched<T>(path, revision);
  if (fetched.path !== path) return {};
  return fetched.error ? { error: fetched.error } : fetched;
}
