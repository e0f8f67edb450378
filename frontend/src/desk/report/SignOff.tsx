import { call, caller, hasRole } from "../../live/api";
import { Panel } from "../../ui/Panel";
import { go, Link } from "../../ui/router";
import { useAction } from "../../ui/useAction";
import { t } from "../../ui/words";
import { minute, TooLong } from "./Comments";
import type { Handover } from "./model";
import { excess, useDraft } from "./useDraft";

export const signature = ({ signed_by: name, signed_at }: Handover) =>
  t("Signed off by {name}, {time}", { name, time: minute(signed_at) });

export const Note = ({ note }: Handover) =>
  note ? <p class="said">{note}</p> : <p class="quiet">{t("No note.")}</p>;

export function HandoverList({ rows }: { rows: Handover[] }) {
  return (
    <ol class="entries">
      {rows.map((handover) => (
        <li key={handover.id}>
          <div>
            <Link to={`/report/${handover.id}`}>{signature(handover)}</Link>
            <Note {...handover} />
          </div>
        </li>
      ))}
    </ol>
  );
}

export function SignOff({ since }: { since: string }) {
  const { run, busy, problem } = useAction();
  const [note, setNote] = useDraft("hand-over");
  // It is kept until the server has answered, so that a second try stores nothing more.
  const [keptKey, setKey] = useDraft("hand-over key");
  if (!hasRole("dispatcher", "maintainer")) return null;

  async function sign(): Promise<void> {
    const key = keptKey || crypto.getRandomValues(new Uint32Array(4)).join();
    setKey(key);
    const { id } = await call<Handover>("handovers", "POST", { note, key, since: since || null });
    setNote("");
    setKey("");
    go(`/report/${id}`);
  }

  function submit(event: Event): void {
    event.preventDefault();
    if (!busy) void run(sign);
  }

  return (
    <div class="no-print">
      <Panel title={t("Hand over")}>
        <form class="padded" onSubmit={submit}>
          <label for="handover-note">{t("Note for the next shift")}</label>
          <textarea
            id="handover-note"
            rows={4}
            readOnly={busy}
            value={note}
            onInput={(event) => setNote(event.currentTarget.value)}
          />
          <TooLong text={note} />
          {problem}
          <div class="row">
            <button class="primary" disabled={busy || excess(note) > 0}>
              {t("Sign off as {name}", { name: caller.name })}
            </button>
            <span class="quiet">
              {t("The report is stored as it stands, and cannot be changed.")}
            </span>
          </div>
        </form>
      </Panel>
    </div>
  );
}
