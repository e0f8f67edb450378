import { type Page, useFetched } from "../../live/api";
import { past } from "../../live/store";
import { Badge } from "../../ui/Badge";
import { duration } from "../../ui/format";
import { t } from "../../ui/words";
import { type Incident, incidents } from "../model";
import { partName } from "../names";
import { logChanges } from "./model";

export interface Relapse {
  part: string;
  swapped: string;
  failed: string;
  shown_by: "swap" | "signs";
  incident_id: number | null;
}

/** Those of one incident, or of all that are open. */
export function useRelapses(incidentId?: string): Relapse[] {
  const revision = JSON.stringify([
    logChanges.value,
    incidents.value.map(({ id, signs, ranking }) => [id, signs, ranking[0]?.part]),
  ]);
  const path = incidentId ? `relapses?incident_id=${incidentId}` : "relapses";
  const isWanted = !past.value && (!!incidentId || incidents.value.length > 0);
  const { data } = useFetched<Page<Relapse>>(isWanted && path, revision);
  return (isWanted && data?.items) || [];
}

export function RelapseFlag({ part, swapped, failed, shown_by }: Omit<Relapse, "incident_id">) {
  const values = { part, span: duration((Date.parse(failed) - Date.parse(swapped)) / 1000) };
  return (
    <p class="relapse">
      <Badge tone="warning">{t("Failed again")}</Badge>{" "}
      {shown_by === "swap"
        ? t("{part} was swapped again after {span}", values)
        : t("The same signs came back {span} after {part} was swapped", values)}
    </p>
  );
}

export function Relapses({ of, among }: { of: Incident; among: Relapse[] }) {
  const own = among.filter((relapse) => relapse.incident_id === of.id);
  return (
    <>
      {own.map((relapse, n) => (
        <RelapseFlag key={n} {...relapse} part={partName(relapse.part, of)} />
      ))}
    </>
  );
}
