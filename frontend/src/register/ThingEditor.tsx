import { useState } from "preact/hooks";
import { call, hasRole } from "../live/api";
import { Buttons, type Option } from "../ui/Choice";
import { clock } from "../ui/Time";
import { useAction } from "../ui/useAction";
import { t } from "../ui/words";
import { Confirmation } from "./Confirmation";
import { History } from "./History";
import { MergeForm } from "./MergeForm";
import { asked, type Kind, KINDS, type Thing } from "./model";

interface Props {
  kind: Kind;
  thing: Thing;
  /** With the id that it has now. */
  onChange: (id: string) => void;
}

export function ThingEditor({ kind, thing, onChange }: Props) {
  const { run, busy, problem } = useAction();
  const [doing, setDoing] = useState("");
  const [name, setName] = useState(thing.name);
  const { id } = thing;
  const mayChange = hasRole(KINDS[kind].keeper);

  const change = (method: string, path: string, body?: object) =>
    void run(async () => {
      const done = await call<{ id: string }>(`register/${kind}/${path}`, method, body);
      setDoing((now) => (now === doing ? "" : now));
      onChange(done.id);
    });

  function rename(event: Event): void {
    event.preventDefault();
    change("POST", "name", { id, name });
  }

  function separate(merged: Thing["merged"][number]): void {
    const question = t("Treat {name} as another one from now on? The history stays here.", merged);
    if (confirm(question)) change("DELETE", `merge?${asked({ id: merged.id })}`);
  }

  const deeds: Option[] = [
    ["rename", t("Rename…")],
    ["merge", t("Merge…")],
    ...(thing.is_retired ? [] : [["retire", t("Retire…")] as const]),
  ];
  return (
    <div class="padded editor">
      {thing.retired_at && (
        <p>
          {t("Retired by {name} at {time}.", {
            name: thing.retired_by,
            time: clock(thing.retired_at, "day"),
          })}
        </p>
      )}
      {thing.merged.map((merged) => (
        <div key={merged.id} class="row">
          {t("Also takes what comes as {name}.", merged)}
          {mayChange && (
            <button disabled={busy} onClick={() => separate(merged)}>
              {t("Separate")}
            </button>
          )}
        </div>
      ))}
      <History kind={kind} thing={thing} />
      {mayChange && (
        <div class="row">
          <Buttons label={t("What to do")} value={doing} options={deeds} onChange={setDoing} />
          {thing.is_retired && (
            <button disabled={busy} onClick={() => change("DELETE", `retirement?${asked({ id })}`)}>
              {t("Bring it back")}
            </button>
          )}
        </div>
      )}
      {doing === "rename" && (
        <form class="row" onSubmit={rename}>
          <label class="row">
            {t("New name")}
            <input
              required={kind === "devices"}
              maxLength={100}
              value={name}
              onInput={(event) => setName(event.currentTarget.value)}
            />
          </label>
          <button class="primary" disabled={busy}>
            {t("Save the name")}
          </button>
          <p class="quiet">{t("Nothing needs to change in the field.")}</p>
        </form>
      )}
      {doing === "merge" && (
        <MergeForm {...{ kind, thing, busy }} onMerge={(pair) => change("POST", "merge", pair)} />
      )}
      {doing === "retire" && (
        <Confirmation
          path={`register/${kind}/retirement?${asked({ id })}`}
          deed={t("Retire it")}
          busy={busy}
          onConfirm={() => change("POST", "retirement", { id })}
        />
      )}
      {problem}
    </div>
  );
}
