import { type Page, useFetched, useTick } from "../live/api";
import { percent } from "../ui/format";
import { Panel } from "../ui/Panel";
import { t } from "../ui/words";
import type { Accuracy } from "./model";

export const useAccuracy = () =>
  useFetched<Page<Accuracy>>("forecasts/accuracy", useTick(30)).data?.items ?? [];

export function AccuracyPanel() {
  const rows = useAccuracy();
  return (
    <Panel
      title={t("Accuracy")}
      summary={t("Mean error of the last day's live forecasts")}
      empty={!rows.length && t("No forecast has been put to the test yet.")}
    >
      <table>
        <thead>
          <tr>
            <th>{t("Ahead")}</th>
            <th class="figure">{t("Forecasts")}</th>
            <th class="figure">{t("Error")}</th>
            <th class="figure">{t("Delay carried forward")}</th>
            <th class="figure">{t("Within the range")}</th>
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={row.horizon_min}>
              <th scope="row">{t("{count} min", { count: row.horizon_min })}</th>
              <td class="figure">{row.cases}</td>
              <td class="figure">{Math.round(row.error_s)} s</td>
              <td class="figure">{Math.round(row.carried_error_s)} s</td>
              <td class="figure">{percent(row.in_range)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </Panel>
  );
}
