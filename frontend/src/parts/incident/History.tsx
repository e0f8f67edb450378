import { useState } from "preact/hooks";
import { call, hasRole } from "../../live/api";
import { duration } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { clock } from "../../ui/Time";
import { useAction } from "../../ui/useAction";
import { t } from "../../ui/words";
import type { Owner } from "../glossary";
import { type IncidentDetails, type Note, reasonOf } from "../model";
import { partName } from "../names";
import { undoVisit, visits, whatItDid } from "../repairs/model";
import type { Editing } from "./Actions";

/** What a note says. Railweb's own are in English, and a shelf's begins with its minutes. */
function noteText(note: Note, incident: Owner & { signs: string[] }): string {
  const deeds: Record<string, string> = {
    acknowledge: t("Acknowledged"),
    shelve: t("Shelved"),
    unshelve: t("Unshelved"),
    assign: t("Assigned"),
    close: t("Closed"),
    no_fault: t("No fault found"),
    reopen: t("Reopened"),
    undo: t("Undone"),
    returned: t("Returned"),
    withdrawn: t("Withdrawn"),
    asks_again: t("Asks again"),
  };
  const { author, action } = note;
  let text = author === "railweb" ? reasonOf({ ...incident, reason: note.text }) : note.text;
  if (action === "shelve")
    text = text.replace(/^(\d+) min\./, (_, minutes) => `${duration(60 * Number(minutes))}.`);
  if (action === "undo")
    text = text.replace(
      /^(.*): (fixed the fault|had no effect)$/,
      (_, part: string, outcome: string) =>
        whatItDid([partName(part, incident)], outcome === "had no effect" ? "no_effect" : "fixed"),
    );
  return [deeds[action], text].filter(Boolean).join(": ");
}

function entries(incident: IncidentDetails) {
  const { notes, repairs } = incident;
  return [
    ...notes.map((note) => ({
      time: note.time,
      author: note.author === "railweb" ? "Railweb" : note.author,
      text: noteText(note, incident),
      repairId: null,
    })),
    ...visits(repairs).map((swaps) => {
      const [{ id, time, logged_by, outcome, note }] = swaps;
      const parts = swaps.map((swap) => partName(swap.part, incident));
      const text = [whatItDid(parts, outcome), note].filter(Boolean).join(": ");
      return { time, author: logged_by, text, repairId: id };
    }),
  ].sort((a, b) => (a.time ?? "").localeCompare(b.time ?? ""));
}

export function History({ incident, onChange }: Editing) {
  const { run, busy, problem } = useAction();
  const [text, setText] = useState("");
  const undo = (id: number) => run(() => undoVisit(id));

  function comment(event: Event): void {
    event.preventDefault();
    void run(async () => {
      await call(`incidents/${incident.id}/actions`, "POST", { action: "comment", text });
      setText("");
      onChange();
    });
  }

  const rows = entries(incident);
  return (
    <Panel title={t("History")}>
      <div class="padded">
        {!rows.length && <p class="quiet">{t("Nobody has acted on it yet.")}</p>}
        {rows.map((row, n) => (
          <div key={n} class="deed">
            <span class="quiet">
              {row.time && clock(row.time, "day")} {row.author}
            </span>
            <p>
              {row.text}{" "}
              {row.repairId !== null && hasRole("maintainer") && (
                <button disabled={busy} onClick={() => undo(row.repairId)}>
                  {t("Undo")}
                </button>
              )}
            </p>
          </div>
        ))}
        {hasRole("dispatcher", "maintainer") && (
          <form class="row no-print" onSubmit={comment}>
            <input
              class="grow"
              aria-label={t("Comment")}
              required
              maxLength={4000}
              value={text}
              onInput={(event) => setText(event.currentTarget.value)}
            />
            <button disabled={busy}>{t("Add comment")}</button>
          </form>
        )}
        {problem}
      </div>
    </Panel>
  );
}
