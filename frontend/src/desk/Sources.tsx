import { call, hasRole, type Page, useFetched } from "../live/api";
import { Badge, type Tone } from "../ui/Badge";
import { CsvLink } from "../ui/CsvLink";
import { duration, UNKNOWN } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Table } from "../ui/Table";
import { Age } from "../ui/Time";
import { useAction } from "../ui/useAction";
import { kindName, said, t } from "../ui/words";

interface Source {
  id: number;
  source: string;
  kind: string;
  agent: string;
  state: "working" | "quiet" | "silent" | "sensor_silent" | "sensor_garbled" | "ended" | "retired";
  detail: string;
  heard: string;
  every_s: number | null;
  version: string | null;
  spool_frames: number | null;
  notice: string;
  clock_ahead_s: number | null;
  times: "trusted" | "corrected" | "distrusted";
  retired_by: string;
}

function State({ state, detail, notice, retired_by }: Source) {
  const states: Record<Source["state"], [Tone, string]> = {
    working: ["calm", t("Working")],
    quiet: ["unknown", t("No news")],
    silent: ["warning", t("Silent")],
    sensor_silent: ["warning", t("Sensor silent")],
    sensor_garbled: ["warning", t("Sensor not understood")],
    ended: ["calm", t("Finished")],
    retired: ["calm", t("Retired by {name}", { name: retired_by })],
  };
  const [tone, words] = states[state];
  return (
    <>
      <Badge tone={tone}>{words}</Badge> {said([detail, notice].filter(Boolean).join("; "))}
    </>
  );
}

function Clock({ clock_ahead_s: aheadS, times }: Source) {
  if (aheadS === null) return <span class="quiet">{UNKNOWN}</span>;
  if (times === "trusted" && Math.abs(aheadS) < 2) return <>{t("Agrees")}</>;
  const span = { span: duration(Math.abs(aheadS)) };
  return (
    <>
      {aheadS > 0 ? t("{span} ahead", span) : t("{span} behind", span)}{" "}
      {times === "corrected" && <Badge tone="active">{t("Corrected")}</Badge>}
      {times === "distrusted" && <Badge tone="warning">{t("Distrusted")}</Badge>}
    </>
  );
}

function Retirement({ id, source, state }: Source) {
  const { run, busy, problem } = useAction();
  const [words, method] = state === "retired" ? [t("Bring back"), "DELETE"] : [t("Retire"), "POST"];
  return (
    <>
      <button
        disabled={busy}
        aria-label={`${words} ${source}`}
        onClick={() => run(() => call(`sources/${id}/retirement`, method))}
      >
        {words}
      </button>
      {problem}
    </>
  );
}

export function Sources({ tick }: { tick: number }) {
  const sources = useFetched<Page<Source>>("sources", tick).data?.items ?? [];
  const may = hasRole("dispatcher", "maintainer");
  return (
    <div class="wide">
      <Panel
        title={t("Sources")}
        summary={<CsvLink path="sources" />}
        empty={!sources.length && t("No agent has sent anything.")}
      >
        <Table
          rows={sources}
          columns={[
            [t("Source"), (row) => `${row.source} (${kindName(row.kind)})`],
            [t("State"), (row) => <State {...row} />],
            [t("Clock"), (row) => <Clock {...row} />],
            [
              t("Agent"),
              (row) => `${row.agent} · ${row.version ?? t("does not report its health")}`,
            ],
            [t("Not yet sent"), (row) => row.spool_frames ?? UNKNOWN, "figure"],
            [t("Every"), (row) => (row.every_s ? cadence(row.every_s) : ""), "figure"],
            [t("Last heard"), (row) => <Age time={row.heard} />, "figure"],
            [t("Action"), (row) => may && <Retirement key={row.id} {...row} />],
          ]}
        />
      </Panel>
    </div>
  );
}

const cadence = (everyS: number) =>
  everyS < 1 ? t("{count} s", { count: everyS.toFixed(2) }) : duration(everyS);
