import { useState } from "preact/hooks";
import { call } from "../../live/api";
import { t } from "../../ui/words";
import { Input, Select, Tick, useRequest } from "../form";
import { OPTION_NAMES } from "../refusals";
import type { Found, Options, Upload } from "./model";

const KINDS = {
  "": t("Every kind"),
  rail: t("Main line"),
  narrow_gauge: t("Narrow gauge"),
  light_rail: t("Light rail"),
  tram: t("Tramway"),
  subway: t("Metro"),
  monorail: t("Monorail"),
};

interface Props {
  upload: Upload;
  /** With none, it is not known whether this is a timetable or a map. */
  found?: Found;
  onChange: () => void;
}

/** What a file cannot say for itself. */
export function Rereading({ upload, found, onChange }: Props) {
  const { run, busy, problem } = useRequest();
  const [options, setOptions] = useState(upload.options);
  const set = (fields: Partial<Options>) => setOptions((old) => ({ ...old, ...fields }));
  const list = (name: "route" | "operator" | "layer") => ({
    label: OPTION_NAMES[name],
    value: options[name].join(","),
    onText: (text: string) => set({ [name]: text.split(/[,、]/) }),
  });
  const tidy = (words: string[]) => words.map((word) => word.trim()).filter(Boolean);
  function read(event: Event): void {
    event.preventDefault();
    const [route, operator, layer] = [options.route, options.operator, options.layer].map(tidy);
    const body = { ...options, route, operator, layer };
    run(() => call(`uploads/${upload.id}/reading`, "POST", body).finally(onChange));
  }
  const text = (name: "crs" | "encoding", hint: string) => (
    <Input
      label={OPTION_NAMES[name]}
      hint={hint}
      value={options[name]}
      onText={(text) => set({ [name]: text.trim() })}
    />
  );
  const tick = (name: "lat_first" | "replace", label: string) => (
    <Tick label={label} checked={options[name]} onTick={(is) => set({ [name]: is })} />
  );
  const ofTimetable = {
    route: <Input {...list("route")} hint={t("With commas between them.")} />,
    encoding: text("encoding", t("Such as cp1250, if names look garbled.")),
  };
  const ofMap = {
    kind: (
      <Select
        label={OPTION_NAMES.kind}
        value={options.kind[0] ?? ""}
        options={KINDS}
        onChoice={(kind) => set({ kind: tidy([kind]) })}
      />
    ),
    operator: <Input {...list("operator")} />,
    layer: <Input {...list("layer")} />,
    crs: text("crs", t("Such as EPSG:25832, if the file does not say.")),
    lat_first: tick("lat_first", OPTION_NAMES["lat-first"]),
  };
  // After a failure, those that its message names, and those that may have caused it.
  const bears = (name: keyof Options) =>
    upload.error.includes(`--${name.replace("_", "-")}`) ||
    [upload.options[name]].flat().some(Boolean);
  const fields = Object.entries({
    ...(!found?.map && ofTimetable),
    ...(!found?.timetable && ofMap),
    replace: tick("replace", OPTION_NAMES.replace),
  }).filter(([name]) => found ?? bears(name as keyof Options));
  return (
    <details open={(!found && fields.length > 0) || undefined}>
      <summary>{t("Read it in another way")}</summary>
      <form class="form-fields" onSubmit={read}>
        {fields.map(([name, field]) => (
          <div key={name}>{field}</div>
        ))}
        {problem}
        <p>
          <button disabled={busy}>{t("Read it again")}</button>
        </p>
      </form>
    </details>
  );
}
