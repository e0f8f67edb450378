import { useState } from "preact/hooks";
import { call, hasRole, type Page, useFetched, useTick } from "../live/api";
import { byName } from "../ui/format";
import { Panel } from "../ui/Panel";
import { type Column, Table } from "../ui/Table";
import { Age } from "../ui/Time";
import { useAction } from "../ui/useAction";
import { t } from "../ui/words";
import { CodePanels } from "./CodePanels";
import type { Codes, Tracker } from "./model";

export const TrackersPage = () => (
  <main class="page single trackers">
    <Trackers />
  </main>
);

export function Trackers() {
  const { run, busy, problem } = useAction();
  const [typed, setTyped] = useState("");
  const [codes, setCodes] = useState<Codes>();
  const revision = `${useTick(3)} ${busy}`;
  const trackers = useFetched<Page<Tracker>>("trackers", revision).data?.items ?? [];
  const mayAdd = hasRole("dispatcher");

  function add(called: string): void {
    // A train that was renamed keeps the name in its code.
    const name = trackers.find(({ given_name }) => given_name === called)?.name ?? called;
    const replace = trackers.some((tracker) => tracker.name === name);
    const question = t("Make a new code for {name}? Its present one stops working.", {
      name: called,
    });
    if (replace && !confirm(question)) return;
    void run(async () => {
      setCodes(await call<Codes>("trackers", "POST", { name, replace }));
      setTyped("");
      scrollTo(0, 0);
    });
  }

  function revoke({ id, name }: Tracker): void {
    if (!confirm(t("Revoke the code of {name}? Its phone can no longer send.", { name }))) return;
    void run(async () => {
      await call(`trackers/${id}`, "DELETE");
      if (codes?.name === name) setCodes(undefined);
    });
  }

  function submit(event: Event): void {
    event.preventDefault();
    add(typed.trim());
  }

  const actions: Column<Tracker> = [
    t("Code"),
    (tracker) => (
      <div class="row">
        <button disabled={busy} onClick={() => add(tracker.name)}>
          {t("New code")}
        </button>
        <button disabled={busy} onClick={() => revoke(tracker)}>
          {t("Revoke")}
        </button>
      </div>
    ),
  ];
  return (
    <>
      <Panel title={t("Add a train")}>
        {mayAdd ? (
          <form class="padded" onSubmit={submit}>
            <div class="row">
              <label class="row">
                {t("Name of the train")}
                <input
                  required
                  maxLength={100}
                  value={typed}
                  onInput={(event) => setTyped(event.currentTarget.value)}
                />
              </label>
              <button class="primary" disabled={busy}>
                {t("Add")}
              </button>
            </div>
            <p class="quiet">{t("Name the vehicle, such as Car 12, and not its trip.")}</p>
            {problem}
          </form>
        ) : (
          <p class="padded">{t("A dispatcher or an administrator can add a train.")}</p>
        )}
      </Panel>
      {codes && <CodePanels {...codes} />}
      <Panel title={t("Trains with a code")} empty={!trackers.length && t("None yet.")}>
        <Table
          rows={trackers.toSorted((a, b) => byName(a.name, b.name))}
          columns={[
            [t("Train"), ({ name, given_name }) => (given_name ? `${given_name} (${name})` : name)],
            [t("Newest position"), (tracker) => <Age time={tracker.last_time} />, "figure"],
            [t("Rejected"), (tracker) => tracker.rejected, "figure"],
            [t("Last reason"), (tracker) => tracker.last_reason],
            ...(mayAdd ? [actions] : []),
          ]}
        />
      </Panel>
    </>
  );
}
