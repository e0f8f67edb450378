import { useState } from "preact/hooks";
import { type Page, useFetched } from "../live/api";
import { useSettled } from "../ui/useSettled";
import { t } from "../ui/words";
import { Confirmation } from "./Confirmation";
import { asked, fullName, type Kind, type Thing } from "./model";

const OFFERED = 8;

interface Props {
  kind: Kind;
  thing: Thing;
  busy: boolean;
  onMerge: (pair: { id: string; into: string }) => void;
}

export function MergeForm({ kind, thing, busy, onMerge }: Props) {
  const [search, setSearch] = useState(thing.place);
  const [other, setOther] = useState<Thing>();
  const [into, setInto] = useState("");
  const query = asked({ search: useSettled(search), limit: String(OFFERED) });
  const found = useFetched<Page<Thing>>(`register/${kind}?${query}`).data;
  const offered = found?.items.filter(({ id }) => id !== thing.id);

  function choose(chosen: Thing): void {
    setOther(chosen);
    // The id that stays is best the source that goes on sending.
    setInto(
      Date.parse(chosen.heard ?? "0") > Date.parse(thing.heard ?? "0") ? chosen.id : thing.id,
    );
  }

  if (!other) {
    return (
      <>
        <label class="row">
          {t("Which is the same as {name}?", { name: thing.name })}
          <input
            type="search"
            placeholder={t("Search")}
            value={search}
            onInput={(event) => setSearch(event.currentTarget.value)}
          />
        </label>
        <div class="row offered">
          {offered?.map((one) => (
            <button key={one.id} onClick={() => choose(one)}>
              {fullName(kind, one)}
            </button>
          ))}
          {offered?.length === 0 && <span class="quiet">{t("Nothing is found.")}</span>}
          {found && found.count > OFFERED && <span class="quiet">{t("Search for the rest.")}</span>}
        </div>
      </>
    );
  }
  const pair = { id: into === thing.id ? other.id : thing.id, into };
  return (
    <>
      <fieldset class="row">
        <legend>{t("Which one stays?")}</legend>
        {[thing, other].map((one) => (
          <label key={one.id} class="row">
            <input
              type="radio"
              name="stays"
              checked={one.id === into}
              onChange={() => setInto(one.id)}
            />
            {fullName(kind, one)}
          </label>
        ))}
        <button onClick={() => setOther(undefined)}>{t("Choose another")}</button>
      </fieldset>
      <Confirmation
        path={`register/${kind}/merge?${asked(pair)}`}
        deed={t("Merge them")}
        busy={busy}
        onConfirm={() => onMerge(pair)}
      />
    </>
  );
}
