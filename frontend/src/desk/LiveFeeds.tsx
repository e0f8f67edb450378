import { type Page, useFetched } from "../live/api";
import { spaced } from "../parts/glossary";
import { Badge } from "../ui/Badge";
import { duration } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Table } from "../ui/Table";
import { Age } from "../ui/Time";
import { t } from "../ui/words";

interface LiveFeed {
  source: string;
  name: string;
  time: string;
  every_s: number;
  stale_after_s: number;
  fault: "silent" | "frozen" | null;
  passed_over: Record<string, number>;
}

function State({ fault }: LiveFeed) {
  if (!fault) return <Badge tone="calm">{t("Answering")}</Badge>;
  return <Badge tone="unknown">{fault === "silent" ? t("Silent") : t("Frozen")}</Badge>;
}

const PASSED_OVER: Record<string, string> = {
  unknown_trip: t("Trips that are not in the timetable"),
  unknown_stop: t("Stops that are not in the timetable"),
  left_out: t("Buses and other services that are left out"),
  no_place: t("Vehicles with no position"),
  expired: t("Out of date"),
  unreadable: t("Unreadable"),
};

const passedOver = (feed: LiveFeed) =>
  Object.entries(feed.passed_over)
    .map(([reason, count]) => `${PASSED_OVER[reason] ?? spaced(reason)}: ${count}`)
    .join("; ");

export function LiveFeeds({ tick }: { tick: number }) {
  const feeds = useFetched<Page<LiveFeed>>("feeds/live", tick).data?.items;
  if (!feeds?.length) return null;
  return (
    <div class="wide">
      <Panel title={t("Operators' live data")}>
        <Table
          rows={feeds}
          columns={[
            [t("Source"), (feed) => `${feed.source} ${feed.name}`],
            [t("State"), (feed) => <State {...feed} />],
            [t("Left out so far"), passedOver],
            [t("Every"), (feed) => duration(feed.every_s), "figure"],
            [t("Stale after"), (feed) => duration(feed.stale_after_s), "figure"],
            [t("Last heard"), (feed) => <Age time={feed.time} />, "figure"],
          ]}
        />
      </Panel>
    </div>
  );
}
