import { call, useFetched } from "../../live/api";
import { nowMs } from "../../live/store";
import { PlaceMap } from "../../network/PlaceMap";
import { Badge } from "../../ui/Badge";
import { Panel } from "../../ui/Panel";
import { Age, clock } from "../../ui/Time";
import { t } from "../../ui/words";
import { useRequest } from "../form";
import { refusal } from "../refusals";
import { Findings, Notes } from "./Findings";
import type { Found, Upload } from "./model";
import { Rereading } from "./Rereading";
import { sent } from "./sending";

const STEPS = {
  unpacking: t("Unpacking…"),
  reading: t("Reading…"),
  checking: t("Comparing it with what is there…"),
  saving: t("Saving…"),
};
const STALLED_MS = 10_000;

function Progress({ upload }: { upload: Upload }) {
  const { state, step, since } = upload;
  const steps = Object.keys(STEPS).slice(0, state.includes("sav") ? 4 : 3);
  const share = state === "sending" ? sent.value[upload.id] : undefined;
  if (state === "sending" && share === undefined && nowMs.value - Date.parse(since) > STALLED_MS) {
    return <p class="problem">{t("Not all of it has arrived. Send it again.")}</p>;
  }
  const doing = state === "sending" ? t("Sending…") : step ? STEPS[step] : t("Waiting its turn…");
  return (
    <>
      <progress
        aria-label={doing}
        value={share ?? (step ? (steps.indexOf(step) + 0.5) / steps.length : 0)}
      />
      <p>
        <span role="status">{doing}</span>{" "}
        <span class="quiet">{state !== "sending" && <Age time={since} />}</span>
      </p>
    </>
  );
}

export function UploadPanel({ upload, onChange }: { upload: Upload; onChange: () => void }) {
  const { run, busy, problem } = useRequest();
  const { id, state, since } = upload;
  const hasFindings = state === "found" || state === "saved";
  // By the time of reading, so that an earlier reading's findings are never what is accepted.
  const path = `uploads/${id}/findings?${new URLSearchParams({ since })}`;
  const fetched = useFetched<Found>(hasFindings && path);
  const found = hasFindings && fetched.path === path ? fetched.data : undefined;
  const ask = (path: string, method: string) => () =>
    run(() => call(`uploads/${id}${path}`, method).finally(onChange));
  const names = upload.files.map(({ name }) => name);
  const title = names.slice(0, 2).join(", ") + (names.length > 2 ? ", …" : "");
  if (state === "saved") {
    return (
      <Panel title={title} summary={`${upload.author} · ${clock(since)}`}>
        <div class="padded">
          <p role="status">✓ {t("Imported.")}</p>
          {found && <Notes notes={found.notes} />}
        </div>
      </Panel>
    );
  }
  return (
    <Panel title={title} summary={found && <Badge tone="active">{t("Not yet accepted")}</Badge>}>
      <div class="with-map">
        {!!found?.drawn.length && (
          <PlaceMap label={t("Map of what was found")} drawn={found.drawn} />
        )}
        <div class="padded">
          {found && <Findings found={found} />}
          {state === "failed" ? (
            <>
              <p class="problem" role="alert">
                {refusal(upload.error)}
              </p>
              <p>{t("Nothing has changed.")}</p>
            </>
          ) : state === "found" ? (
            !found && <p class="quiet">{fetched.error ?? t("Loading…")}</p>
          ) : (
            <Progress upload={upload} />
          )}
          {(found || state === "failed") && <Rereading {...{ upload, found, onChange }} />}
          {problem}
          <div class="row">
            {found && (
              <button class="primary" disabled={busy} onClick={ask("/acceptance", "POST")}>
                {t("Accept it")}
              </button>
            )}
            {!state.includes("sav") && (
              <button disabled={busy} onClick={ask("", "DELETE")}>
                {t("Discard it")}
              </button>
            )}
          </div>
        </div>
      </div>
    </Panel>
  );
}
