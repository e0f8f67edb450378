import { computed } from "@preact/signals";
import { endedWords } from "../crossings/ConflictBanner";
import type { Conflict } from "../crossings/model";
import { picking } from "../focus/pick";
import { call, hasRole } from "../live/api";
import { topic } from "../live/store";
import { LineTag } from "../network/LineName";
import { Badge } from "../ui/Badge";
import { CsvLink } from "../ui/CsvLink";
import { byName } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Link } from "../ui/router";
import { Age } from "../ui/Time";
import { useAction } from "../ui/useAction";
import { useSteady } from "../ui/useSteady";
import { t } from "../ui/words";
import "./desk.css";
import { detailOf, headline, pageOf } from "./matterWords";
import { type Matter, matters } from "./model";

const MAX_SHOWN = 100;

function MatterRow({ matter }: { matter: Matter }) {
  const { run, busy, problem } = useAction();
  const [tone, words] = headline(matter);
  const detail = detailOf(matter);
  const isUpkeep = ["incident", "source", "server"].includes(matter.subject);
  const may = hasRole("dispatcher") || (isUpkeep && hasRole("maintainer"));
  // The next row moves under the pointer, so a second click is ignored.
  const acknowledge = (event: MouseEvent) =>
    event.detail < 2 && run(() => call("attention/acknowledge", "POST", { id: matter.id }));
  return (
    <li class="matter" {...picking(matter.subject, matter.subject_id)}>
      <Badge tone={tone}>{words}</Badge>
      <p>
        <LineTag id={matter.line_id} />{" "}
        <Link to={pageOf(matter)}>
          <b>{matter.name}</b>
        </Link>{" "}
        <span class="quiet">
          {matter.since && <Age time={matter.since} />}
          {matter.since && detail && " · "}
          {detail}
        </span>
      </p>
      {matter.acknowledged_by && (
        <p class="quiet">{t("Acknowledged by {name}", { name: matter.acknowledged_by })}</p>
      )}
      {problem}
      {may && !matter.acknowledged_by && (
        <button
          disabled={busy}
          onClick={acknowledge}
          aria-label={t("Acknowledge {name}", { name: matter.name })}
        >
          {t("Acknowledge")}
        </button>
      )}
    </li>
  );
}

const drawn = (rows: Matter[]) => rows.map((row) => <MatterRow key={row.id} matter={row} />);
const isConflict = ({ kind }: Matter) => kind === "conflict";

const conflicts = topic<Conflict>("conflicts");
const endedIds = computed(
  () => new Set(conflicts.value.filter(({ end }) => end).map(({ id }) => `conflict:${id}`)),
);

export function AttentionPanel() {
  const sorted = matters.value.toSorted(
    (a, b) =>
      a.urgency - b.urgency || (a.kind === "late" ? b.level - a.level : 0) || byName(a.id, b.id),
  );
  const ended = sorted.filter(({ id }) => endedIds.value.has(id));
  const going = sorted.filter(({ id }) => !endedIds.value.has(id));
  const [rows, holding] = useSteady(going.slice(0, MAX_SHOWN), isConflict);
  return (
    <Panel
      title={t("Needs you now")}
      summary={
        <>
          {sorted.length} <CsvLink path="attention" />
        </>
      }
      empty={!sorted.length && t("Nothing does.")}
    >
      <ol class="scroll matters" tabIndex={0} {...holding}>
        {drawn(rows.filter(isConflict))}
        {ended.length > 0 && (
          <li class="ended-conflicts">
            <details>
              <summary>{endedWords(ended)}</summary>
              <ol class="matters">{drawn(ended)}</ol>
            </details>
          </li>
        )}
        {drawn(rows.filter((matter) => !isConflict(matter)))}
      </ol>
    </Panel>
  );
}
