import { type Page, useFetched, useTick } from "../live/api";
import { spaced } from "../parts/glossary";
import { Badge } from "../ui/Badge";
import { CsvLink } from "../ui/CsvLink";
import { duration } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Table } from "../ui/Table";
import { Age, clock } from "../ui/Time";
import { kindName, t } from "../ui/words";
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

const SUBJECTS: Record<string, string> = {
  positions: t("Positions"),
  crossings: t("Crossing sound"),
  markers: t("LiDAR scans"),
  delays: t("Arrivals and departures"),
  alarms: t("Alarms"),
  strays: t("Data of an unknown kind"),
};

/** A subject may have several queues, such as positions.0 and positions.1. */
function bySubject(shards: System["shards"]): System["shards"] {
  const subjects = new Map<string, System["shards"][number]>();
  for (const shard of shards) {
    const name = shard.name.replace(/\.\d+$/, "");
    const { waiting = 0, lag_s = 0 } = subjects.get(name) ?? {};
    subjects.set(name, {
      name,
      waiting: waiting + shard.waiting,
      lag_s: Math.max(lag_s, shard.lag_s),
    });
  }
  return [...subjects.values()];
}

function gist(reason: string): string {
  if (/missing required/.test(reason)) return t("A value is missing.");
  if (/^Expected .*[<>]/.test(reason)) return t("A value is out of range.");
  if (/^(Expected|Invalid) /.test(reason)) return t("A value is of the wrong form.");
  if (/\b(future|clock|ahead)\b/.test(reason)) return t("Its time cannot be right.");
  return t("It could not be used.");
}

/** The program's own words name fields, and are for whoever must mend the sender. */
function Cause({ reason }: { reason: string }) {
  return (
    <details>
      <summary>{gist(reason)}</summary>
      <code lang="en">{reason}</code>
    </details>
  );
}

function Server({ checks, shards }: System) {
  const names: Record<string, string> = {
    database: t("Database"),
    broker: t("Store of incoming data"),
    fast_workers: t("Analysis of alarms, positions and delays"),
    heavy_workers: t("Analysis of sound and LiDAR"),
    training_workers: t("Learning"),
    jobs: t("Regular tasks"),
  };
  return (
    <>
      <Panel title={t("Server")}>
        <Table
          rows={Object.entries(checks)}
          columns={[
            [t("Component"), ([name]) => names[name] ?? spaced(name)],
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
          rows={bySubject(shards)}
          columns={[
            [t("Kind"), (shard) => SUBJECTS[shard.name] ?? spaced(shard.name)],
            [t("Messages waiting"), (shard) => shard.waiting, "figure"],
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
        title={t("Rejected messages")}
        summary={<CsvLink path="rejections" />}
        empty={!rejections.length && t("None has been rejected.")}
      >
        <Table
          rows={rejections}
          columns={[
            [t("Time"), (row) => clock(row.time, "day")],
            [t("Source"), (row) => `${row.source} (${kindName(row.kind)})`],
            [t("Reason"), (row) => <Cause reason={row.reason} />],
          ]}
        />
      </Panel>
      <div class="wide">
        <Panel
          title={t("Messages received")}
          summary={<CsvLink path="feeds" />}
          empty={!feeds.length && t("No agent has sent anything.")}
        >
          <Table
            rows={feeds}
            columns={[
              [t("Source"), (feed) => feed.source],
              [t("Kind"), (feed) => kindName(feed.kind)],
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
