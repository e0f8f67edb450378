import { type Page, useFetched, useTick } from "../live/api";
import { percent } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Table } from "../ui/Table";
import { t } from "../ui/words";
import type { Accuracy } from "./model";

export const useAccuracy = () =>
  useFetched<Page<Accuracy>>("forecasts/accuracy", useTick(30)).data?.items ?? [];

const seconds = (s: number) => t("{count} s", { count: Math.round(s) });

export function AccuracyPanel() {
  const rows = useAccuracy();
  return (
    <Panel
      title={t("Accuracy")}
      summary={t("Mean error of the last day's live forecasts")}
      empty={!rows.length && t("No forecast has been put to the test yet.")}
    >
      <Table
        rows={rows}
        columns={[
          [t("Ahead"), (row) => <b>{t("{count} min", { count: row.horizon_min })}</b>],
          [t("Forecasts"), (row) => row.cases, "figure"],
          [t("Error"), (row) => seconds(row.error_s), "figure"],
          [t("Delay carried forward"), (row) => seconds(row.carried_error_s), "figure"],
          [t("Within the range"), (row) => percent(row.in_range), "figure"],
        ]}
      />
    </Panel>
  );
}
