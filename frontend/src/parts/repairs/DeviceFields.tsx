import { type Page, useFetched } from "../../live/api";
import { useSettled } from "../../ui/useSettled";
import { t } from "../../ui/words";
import { deviceName, type KnownDevice } from "../devices/DeviceLink";
import { folded } from "../model";
import type { Draft } from "./draft";
import { Field } from "./Field";
import type { Causes } from "./refusals";

const SUGGESTIONS = 4;

interface Props {
  draft: Draft;
  change: (fields: Partial<Draft>) => void;
  causes: Causes;
}

/** A device's name and place, with the known devices that fit them. */
export function DeviceFields({ draft, change, causes }: Props) {
  const search = useSettled(`${draft.device} ${draft.place}`.trim());
  const query = new URLSearchParams({ search, limit: `${SUGGESTIONS}` });
  const { data } = useFetched<Page<KnownDevice>>(`devices?${query}`);
  const isChosen = ({ name, place }: KnownDevice) =>
    folded(name) === folded(draft.device) && folded(place) === folded(draft.place);
  const known = data?.items ?? [];
  const named = known.filter(({ name }) => folded(name) === folded(draft.device));
  const openId = (known.find(isChosen) ?? (named.length === 1 ? named[0] : undefined))
    ?.open_incident_id;
  const isNew = data && draft.device.trim() && !(draft.place ? known.some(isChosen) : named.length);
  const text = (name: "device" | "place", label: string) => (
    <Field name={name} label={label} cause={causes[name]}>
      <input
        id={`repair-${name}`}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        maxLength={200}
        aria-invalid={!!causes[name]}
        aria-describedby={causes[name] && `cause-${name}`}
        value={draft[name]}
        onInput={(event) => change({ [name]: event.currentTarget.value })}
      />
    </Field>
  );
  return (
    <div class="field">
      <div class="pair">
        {text("device", t("Device"))}
        {text("place", t("Place"))}
      </div>
      <div class="suggestions" role="group" aria-label={t("Known devices")}>
        {known.map((device) => (
          <button
            key={deviceName(device)}
            type="button"
            aria-pressed={isChosen(device)}
            onClick={() => change({ device: device.name, place: device.place })}
          >
            {deviceName(device)}
          </button>
        ))}
      </div>
      <p class="quiet hint">{isNew && t("Not a known device: it will be added.")}</p>
      {openId && !draft.incidentId && (
        <p class="row">
          {t("This device has an open incident.")}
          <button type="button" onClick={() => change({ incidentId: `${openId}`, signs: null })}>
            {t("Log it on #{id}", { id: openId })}
          </button>
        </p>
      )}
    </div>
  );
}
