import { useEffect, useRef, useState } from "preact/hooks";
import { call, hasRole, type Page, useFetched } from "../../live/api";
import { serverMs } from "../../live/store";
import { Panel } from "../../ui/Panel";
import { go, setParameter, useQuery } from "../../ui/router";
import { useAction } from "../../ui/useAction";
import { useSettled } from "../../ui/useSettled";
import { t } from "../../ui/words";
import { deviceName, devicePage } from "../devices/DeviceLink";
import { type Incident, incidents, title } from "../model";
import { partName, signName } from "../names";
import { PartsTabs } from "../PartsTabs";
import { DeviceFields } from "./DeviceFields";
import { type Draft, useDraft } from "./draft";
import { Field, Group } from "./Field";
import { mayReturn } from "./LoggedBar";
import { announce, type Outcome, type Swap } from "./model";
import { type Causes, causesOf } from "./refusals";
import { Ticks } from "./Ticks";
import { WhenField } from "./WhenField";

interface Choices {
  equipment: string;
  parts: string[];
  signs: { name: string; aliases: string[] }[];
  shown: string[];
}

const isFlood = (incident: Incident) => incident.devices.length > 1;

const incidentName = (incident: Incident) =>
  `#${incident.id} ${deviceName({ name: title(incident), place: isFlood(incident) ? "" : incident.place })}`;

/** The incident, which may be a closed one, and the open ones to choose from. */
function useIncident(id: string) {
  const { data } = useFetched<Incident>(id && `incidents/${encodeURIComponent(id)}`);
  const closed = data && !incidents.value.some((open) => open.id === data.id) ? [data] : [];
  const offered = [...closed, ...incidents.value.toSorted((a, b) => b.id - a.id)];
  return { incident: offered.find((row) => `${row.id}` === id), offered };
}

/** The types that fit, and of the chosen one what can be ticked and what is. */
function useChoices({ incidentId, device, place, equipment, ...draft }: Draft) {
  const query = new URLSearchParams({ device, place });
  if (incidentId) query.set("incident_id", incidentId);
  const { data, error } = useFetched<Page<Choices>>(`repair-choices?${useSettled(`${query}`)}`);
  const kinds = data?.items;
  const kind = kinds?.find((one) => one.equipment === equipment) ?? kinds?.[0];
  const shown = (incidentId && kind?.shown) || [];
  const own = new Map(kind?.signs.map((sign) => [sign.name, sign]));
  const names = new Set([...shown, ...own.keys()]);
  return {
    kinds,
    kind,
    error,
    signChoices: [...names].map((name) => ({
      ...own.get(name),
      name,
      label: signName(name, { ...kind, device }),
    })),
    // What is logged is what is seen to be ticked.
    parts: draft.parts.filter((name) => kind?.parts.includes(name)),
    signs: (draft.signs ?? shown).filter((name) => names.has(name)),
  };
}

function Form({ start }: { start: Pick<Draft, "device" | "place" | "incidentId"> }) {
  const { draft, change: keep, discard } = useDraft(start);
  const { incident, offered } = useIncident(draft.incidentId);
  const { kinds, kind, error, signChoices, parts, signs } = useChoices(draft);
  const { run, busy, problem } = useAction();
  const [causes, setCauses] = useState<Causes>({});
  const [refusals, setRefusals] = useState(0);
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => {
    form.current?.querySelector(".field .problem")?.scrollIntoView({ block: "center" });
  }, [refusals]);

  const namesDevice = !draft.incidentId || (incident && isFlood(incident));
  const alarmsStand = !!incident && !incident.end;

  function change(fields: Partial<Draft>): void {
    keep(fields);
    const left = Object.entries(causes).filter(([name]) => !(name in fields));
    setCauses("incidentId" in fields || "device" in fields ? {} : Object.fromEntries(left));
  }

  async function send(): Promise<void> {
    const { device, place, outcome, note, incidentId, sent } = draft;
    keep({ sent: sent ?? new Date(serverMs.peek()).toISOString() });
    const body = {
      ...(namesDevice && { device, place }),
      ...{ equipment: kind?.equipment, parts, outcome, signs, note },
      incident_id: incidentId || null,
      time: draft.time ?? sent,
    };
    try {
      const [swap] = (await call<{ repairs: [Swap] }>("repairs", "POST", body)).repairs;
      const logged = { name: swap.device, place: swap.place };
      discard();
      setParameter("at", ""); // it would not be seen in the past
      go(incidentId ? `/parts/${incidentId}` : devicePage(logged));
      announce({
        id: swap.id,
        device: deviceName(logged),
        parts: parts.map((part) => partName(part, kind ?? {})),
        outcome,
        alarmsStand,
      });
    } catch (failure) {
      const found = causesOf((failure as Error).message, (part) => partName(part, kind ?? {}));
      setCauses(found);
      if (!Object.keys(found).length) throw failure;
      keep({ sent: null });
      setRefusals(refusals + 1);
    }
  }

  function submit(event: Event): void {
    event.preventDefault();
    if (!busy) void run(send);
  }

  const outcome = (value: Outcome, words: string) => (
    <label>
      <input
        type="radio"
        name="outcome"
        checked={draft.outcome === value}
        onChange={() => change({ outcome: value })}
      />
      {words}
    </label>
  );
  return (
    <form ref={form} class="repair-form" onSubmit={submit} onKeyDown={keepEnterFromSending}>
      <Field
        name="incident"
        label={t("Incident")}
        cause={namesDevice ? undefined : (causes.device ?? causes.place)}
      >
        <select
          id="repair-incident"
          value={draft.incidentId}
          onChange={(event) => change({ incidentId: event.currentTarget.value, signs: null })}
        >
          <option value="">{t("Without an incident")}</option>
          {draft.incidentId && !incident && (
            <option value={draft.incidentId}>#{draft.incidentId}</option>
          )}
          {offered.map((row) => (
            <option key={row.id} value={row.id}>
              {incidentName(row)}
            </option>
          ))}
        </select>
      </Field>
      {namesDevice && <DeviceFields draft={draft} change={change} causes={causes} />}
      {kinds && kinds.length > 1 && (
        <Field name="equipment" label={t("Equipment type")} cause={causes.equipment}>
          <select
            id="repair-equipment"
            value={kind?.equipment}
            onChange={(event) => change({ equipment: event.currentTarget.value })}
          >
            {kinds.map(({ equipment }) => (
              <option key={equipment} value={equipment}>
                {equipment}
              </option>
            ))}
          </select>
        </Field>
      )}
      <Group name="parts" label={t("Parts swapped")} cause={causes.parts ?? error}>
        {kinds?.length === 0 && (
          <p>{t("No equipment type fits this device, so it has no parts.")}</p>
        )}
        {kind && (
          <Ticks
            key={kind.equipment}
            label={t("Find a part")}
            options={kind.parts.map((name) => ({ name, label: partName(name, kind) }))}
            ticked={parts}
            onChange={(ticked) => change({ parts: ticked })}
          />
        )}
      </Group>
      <Group name="outcome" label={t("Outcome")} cause={causes.outcome}>
        <div class="ticks">
          {outcome("fixed", t("Fixed it"))}
          {outcome("no_effect", t("No effect"))}
        </div>
        {draft.outcome === "fixed" && alarmsStand && <p class="quiet">{mayReturn()}</p>}
      </Group>
      <Group name="signs" label={t("Signs")} cause={causes.signs}>
        {kind && (
          <Ticks
            key={kind.equipment}
            label={t("Find a sign")}
            options={signChoices}
            ticked={signs}
            onChange={(ticked) => change({ signs: ticked })}
          />
        )}
      </Group>
      <WhenField time={draft.time} onChange={(time) => change({ time })} cause={causes.time} />
      <Field name="note" label={t("Note")}>
        <textarea
          id="repair-note"
          rows={3}
          maxLength={4000}
          value={draft.note}
          onInput={(event) => change({ note: event.currentTarget.value })}
        />
      </Field>
      {problem}
      <div class="send">
        <button class="primary" disabled={busy || !kinds}>
          {t("Log the repair")}
        </button>
        <button type="button" onClick={() => (discard(), setCauses({}))}>
          {t("Start again")}
        </button>
      </div>
    </form>
  );
}

/** A phone's "Go" key, after the device's name, would send half a form. */
function keepEnterFromSending(event: KeyboardEvent): void {
  const isEnter = event.key === "Enter" && !event.isComposing;
  if (isEnter && event.target instanceof HTMLInputElement) event.preventDefault();
}

export function RepairFormPage() {
  const [[incidentId], [device], [place]] = [
    useQuery("incident"),
    useQuery("device"),
    useQuery("place"),
  ];
  const start = { incidentId, device, place };
  return (
    <main class="page single narrow">
      <PartsTabs logs={false} />
      <Panel
        title={t("Log a repair")}
        empty={!hasRole("maintainer") && t("A maintainer or an administrator can log a repair.")}
      >
        <Form key={JSON.stringify(start)} start={start} />
      </Panel>
    </main>
  );
}
