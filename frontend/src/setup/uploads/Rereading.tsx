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
    const body = { ...options, route, operator, layer, crs: options.crs.trim() };
    run(() => call(`uploads/${upload.id}/reading`, "POST", body).finally(onChange));
  }
  return (
    <details open={upload.error.includes("--") || undefined}>
      <summary>{t("Read it in another way")}</summary>
      <form class="entries" onSubmit={read}>
        {!found?.map && <Input {...list("route")} hint={t("With commas between them.")} />}
        {!found?.timetable && (
          <>
            <Select
              label={OPTION_NAMES.kind}
              value={options.kind[0] ?? ""}
              options={KINDS}
              onChoice={(kind) => set({ kind: tidy([kind]) })}
            />
            <Input {...list("operator")} />
            <Input {...list("layer")} />
            <Input
              label={OPTION_NAMES.crs}
              hint={t("Such as EPSG:25832, if the file does not say.")}
              value={options.crs}
              onText={(crs) => set({ crs })}
            />
            <Tick
              label={OPTION_NAMES["lat-first"]}
              checked={options.lat_first}
              onTick={(lat_first) => set({ lat_first })}
            />
          </>
        )}
        <Tick
          label={OPTION_NAMES.replace}
          checked={options.replace}
          onTick={(replace) => set({ replace })}
        />
        {problem}
        <p>
          <button disabled={busy}>{t("Read it again")}</button>
        </p>
      </form>
    </details>
  );
}
