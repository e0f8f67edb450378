import { useState } from "preact/hooks";
import { hasRole, useTick } from "../live/api";
import { serverMs } from "../live/store";
import { Badge } from "../ui/Badge";
import { Choice } from "../ui/Choice";
import { duration } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Link, useQuery } from "../ui/router";
import { usePaged } from "../ui/usePaged";
import { useSettled } from "../ui/useSettled";
import { t } from "../ui/words";
import { Changes } from "./Changes";
import { aside, asked, type Kind, KINDS, type Thing } from "./model";
import { ThingEditor } from "./ThingEditor";

const PAGE_ROWS = 25;

function Standing({ thing }: { thing: Thing }) {
  if (thing.is_joining) return <Badge tone="active">{t("Joining histories")}</Badge>;
  if (!thing.is_retired) return null;
  return (
    <Badge tone="unknown">{thing.is_sending ? t("Retired, but sending") : t("Retired")}</Badge>
  );
}

function LastSign({ kind, time }: { kind: Kind; time: string | null }) {
  const span = time && duration(Math.max(serverMs.value - Date.parse(time), 0) / 1000);
  const [lately, never] =
    kind === "devices"
      ? [t("Last alarm {span} ago", { span: span ?? "" }), t("No alarm yet")]
      : [t("Heard {span} ago", { span: span ?? "" }), t("Not heard yet")];
  return <span class="quiet unbroken">{span ? lately : never}</span>;
}

export function RegisterPage({ id }: { id: string }) {
  const kind = (id || "trains") as Kind;
  const [search, setSearch] = useQuery("find");
  const [retired, setRetired] = useQuery("retired");
  const [open, setOpen] = useQuery("id");
  const [changes, setChanges] = useState(0);
  const revision = `${useTick(5)} ${changes}`;
  const filters = asked({ search: useSettled(search), ...(retired ? { retired } : {}) });
  const { rows, error, pager } = usePaged<Thing>(
    `register/${kind}?${filters}`,
    PAGE_ROWS,
    revision,
  );
  const { title, keeper, whoMay, none } = KINDS[kind];

  return (
    <main class="page single narrow register">
      <nav class="tabs" aria-label={t("Register")}>
        {Object.entries(KINDS).map(([other, words]) => (
          <Link key={other} to={other === kind ? location.pathname : `/register/${other}`}>
            {words.title}
          </Link>
        ))}
      </nav>
      <Panel
        title={title}
        summary={
          <div class="row">
            <input
              type="search"
              aria-label={t("Search")}
              placeholder={t("Search")}
              size={14}
              value={search}
              onInput={(event) => setSearch(event.currentTarget.value)}
            />
            <Choice
              label={t("Which to list")}
              value={retired}
              options={[
                ["", t("In use and retired")],
                ["false", t("Those in use")],
                ["true", t("Those retired")],
              ]}
              onChange={setRetired}
            />
          </div>
        }
        empty={!rows.length && (error ?? (search || retired ? t("Nothing is found.") : none))}
      >
        {!hasRole(keeper) && <p class="padded quiet">{whoMay}</p>}
        <ul class="things">
          {rows.map((thing) => (
            <li key={thing.id}>
              <button
                class="opener"
                aria-expanded={thing.id === open}
                onClick={() => setOpen(thing.id === open ? "" : thing.id)}
              >
                <span class="grow">
                  <strong>{thing.name}</strong> <span class="quiet">{aside(kind, thing)}</span>
                </span>
                <Standing thing={thing} />
                <LastSign kind={kind} time={thing.heard} />
              </button>
              {thing.id === open && (
                <ThingEditor
                  kind={kind}
                  thing={thing}
                  onChange={(key) => {
                    setOpen(key);
                    setChanges((count) => count + 1);
                  }}
                />
              )}
            </li>
          ))}
        </ul>
        {pager}
      </Panel>
      <Changes kind={kind} revision={revision} />
    </main>
  );
}
