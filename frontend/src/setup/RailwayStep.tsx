import { signal } from "@preact/signals";
import { useState } from "preact/hooks";
import { call, useFetched } from "../live/api";
import { serverMs } from "../live/store";
import { Panel } from "../ui/Panel";
import { t } from "../ui/words";
import { Form, Input } from "./form";
import { StepPage } from "./StepPage";
import { type Progress, useProgress } from "./steps";
import { timeIn, zoneMeant } from "./zones";

/** What is typed and not yet saved. It outlives a look at another step. */
const draft = signal<{ name?: string; zone?: string } | null>(null);

function Naming({ progress }: { progress: Progress }) {
  const [saved, setSaved] = useState<Progress>();
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const name = draft.value?.name ?? saved?.name ?? progress.name;
  const typed =
    draft.value?.zone ?? saved?.time_zone ?? (progress.is_zone_chosen ? progress.time_zone : own);
  const setName = (name: string) => (draft.value = { ...draft.value, name });
  const setTyped = (zone: string) => (draft.value = { ...draft.value, zone });
  const zones = useFetched<string[]>("setup/time-zones").data ?? [];
  const zone = zoneMeant(typed, zones);
  const time = zone && timeIn(zone, serverMs.value);
  const hint = progress.is_zone_fixed
    ? t("The server's own settings fix it.")
    : time
      ? t("It is {time} there now.", { time })
      : t("Type a large city, such as Tokyo, and choose from the list.");
  async function save(): Promise<string> {
    const time_zone = progress.is_zone_fixed ? undefined : (zone ?? typed);
    setSaved(await call<Progress>("setup", "PATCH", { name, time_zone }));
    draft.value = null;
    return t("Saved.");
  }
  return (
    <Form button={t("Save")} onSend={save}>
      <Input
        label={t("Name of the railway")}
        required
        maxLength={200}
        value={name}
        onText={setName}
      />
      <Input
        label={t("Time zone")}
        hint={hint}
        required
        list="zones"
        disabled={progress.is_zone_fixed}
        value={typed}
        onText={setTyped}
      />
      <datalist id="zones">
        {zones.map((zone) => (
          <option key={zone} value={zone} />
        ))}
      </datalist>
    </Form>
  );
}

export function RailwayStep() {
  const progress = useProgress();
  return (
    <StepPage isUnsaved={!!draft.value}>
      <Panel title={t("Name and time zone")} empty={!progress && t("Loading…")}>
        {progress && <Naming progress={progress} />}
      </Panel>
    </StepPage>
  );
}
