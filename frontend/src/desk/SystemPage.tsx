import { type Page, useFetched, useTick } from "../live/api";
import { Badge } from "../ui/Badge";
import { CsvLink } from "../ui/CsvLink";
import { duration } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Table } from "../ui/Table";
import { Age, clock } from "../ui/Time";
import { t } from "../ui/words";
import { LiveFeeds } from "./LiveFeeds";
import { Sources } from "./Sources";

interface Feed {
  source: string;
  kind: string;
  agent: string;
  processed: number;
  rejected: number;
  last_time: string | null;
  last_received: string;
}

interface Rejection {
  time: string;
  source: string;
  kind: string;
  reason: string;
}

interface System {
  checks: Record<string, boolean>;
  shards: { name: string; waiting: number; lag_s: number }[];
}

function Server({ checks, shards }: System) {
  const names: Record<string, string> = {
    database: t("Database"),
    broker: t("Broker"),
    fast_workers: t("Workers for alarms, positions and delays"),
    heavy_workers: t("Workers for sound and LiDAR"),
    training_workers: t("Workers for training"),
    jobs: t("Jobs"),
  };
  return (
    <>
      <Panel title={t("Server")}>
        <Table
          rows={Object.entries(checks)}
          columns={[
            [t("Component"), ([name]) => names[name] ?? name],
            [
              t("State"),
              ([, up]) => (
                <Badge tone={up ? "calm" : "warning"}>
                  {up ? t("Answering") : t("Not answering")}
                </Badge>
              ),
            ],
          ]}
        />
      </Panel>
      <Panel title={t("Analysis")}>
        <Table
          rows={shards}
          columns={[
            [t("Queue"), (shard) => shard.name],
            [t("Frames waiting"), (shard) => shard.waiting, "figure"],
            [t("Lag"), (shard) => duration(shard.lag_s), "figure"],
          ]}
        />
      </Panel>
    </>
  );
}

export function SystemPage() {
  const tick = useTick(3);
  const { data: system } = useFetched<System>("system", tick);
  const feeds = useFetched<Page<Feed>>("feeds", tick).data?.items ?? [];
  const rejections = useFetched<Page<Rejection>>("rejections?limit=20", tick).data?.items ?? [];
  return (
    <main class="page">
      <Sources tick={tick} />
      {system && <Server {...system} />}
      <LiveFeeds tick={tick} />
      <Panel
        title={t("Rejected frames")}
        summary={<CsvLink path="rejections" />}
        empty={!rejections.length && t("None has been rejected.")}
      >
        <Table
          rows={rejections}
          columns={[
            [t("Time"), (row) => clock(row.time, "day")],
            [t("Source"), (row) => `${row.source} (${row.kind})`],
            [t("Reason"), (row) => row.reason],
          ]}
        />
      </Panel>
      <div class="wide">
        <Panel
          title={t("Feeds")}
          summary={<CsvLink path="feeds" />}
          empty={!feeds.length && t("No agent has sent anything.")}
        >
          <Table
            rows={feeds}
            columns={[
              [t("Source"), (feed) => feed.source],
              [t("Kind"), (feed) => feed.kind],
              [t("Agent"), (feed) => feed.agent],
              [t("Analysed"), (feed) => feed.processed, "figure"],
              [t("Rejected"), (feed) => feed.rejected, "figure"],
              [t("Newest measurement"), (feed) => <Age time={feed.last_time} />, "figure"],
              [t("Last heard"), (feed) => <Age time={feed.last_received} />, "figure"],
            ]}
          />
        </Panel>
      </div>
    </main>
  );
}
