import { useEffect, useState } from "preact/hooks";
import { type Page, useFetched, useTick } from "../../live/api";
import { Panel } from "../../ui/Panel";
import { t } from "../../ui/words";
import { useRequest } from "../form";
import { StepPage } from "../StepPage";
import type { Upload } from "./model";
import { send } from "./sending";
import { UploadPanel } from "./UploadPanel";

/** Anywhere on the page, or a near miss would have the browser open the file instead. */
function useDropping(take: (files: File[]) => void): boolean {
  const [isOver, setOver] = useState(false);
  useEffect(() => {
    const listening = new AbortController();
    for (const name of ["dragover", "dragleave", "drop"] as const) {
      const heed = (event: DragEvent) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        setOver(name === "dragover");
        if (name === "drop") take([...event.dataTransfer.files]);
      };
      addEventListener(name, heed, { signal: listening.signal });
    }
    return () => listening.abort();
  }, []);
  return isOver;
}

function Uploads() {
  const { run, problem } = useRequest();
  const [changes, setChanges] = useState(0);
  const onChange = () => setChanges((count) => count + 1);
  const uploads = useFetched<Page<Upload>>("uploads", `${useTick(1)} ${changes}`).data?.items;
  const take = (files: File[]) => files.length && run(() => send(files, onChange).then(onChange));
  const isOver = useDropping(take);
  function choose({ currentTarget }: { currentTarget: HTMLInputElement }): void {
    take([...(currentTarget.files ?? [])]);
    currentTarget.value = ""; // so that the same file, mended, can be chosen again
  }
  return (
    <>
      <Panel title={t("Timetable and map")}>
        <div class="padded">
          <label class={isOver ? "drop over" : "drop"}>
            <input type="file" multiple onChange={choose} />
            <b>{t("Drop a file here, or choose one")}</b>
            <span class="quiet">{t("Timetable: GTFS or ODPT.")}</span>
            <span class="quiet">
              {t("Map: OpenStreetMap, GeoJSON, KML, GPX, shapefile or GeoPackage.")}
            </span>
          </label>
          <p class="quiet">{t("Up to 200 MB. Nothing changes until you accept what was found.")}</p>
          {problem}
        </div>
      </Panel>
      {uploads?.map((upload) => (
        <UploadPanel key={upload.id} {...{ upload, onChange }} />
      ))}
    </>
  );
}

export const UploadsStep = () => (
  <StepPage>
    <Uploads />
  </StepPage>
);
