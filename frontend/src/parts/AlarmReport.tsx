import { useState } from "preact/hooks";
import { useFetched, useTick } from "../live/api";
import { duration } from "../ui/format";
import { Panel } from "../ui/Panel";
import { t } from "../ui/words";

const HOURS = [1, 8, 24, 7 * 24, 30 * 24];

interface Report {
  alarms: number;
  mean_per_10_min: number;
  peak_per_10_min: number;
  flood_share: number;
  standing: { device: string; sign: string; duration_s: number; cleared: boolean }[];
  chatterers: { device: string; sign: string; alarms: number }[];
}

function Listing({ heading, items }: { heading: string; items: string[] }) {
  return (
    <>
      <dt>{heading}</dt>
      <dd>{items.length ? items.map((item) => <div key={item}>{item}</div>) : t("none")}</dd>
    </>
  );
}

export function AlarmReport() {
  const [hours, setHours] = useState(24);
  const minute = useTick(60);
  const { data, error } = useFetched<Report>(`alarms/report?hours=${hours}`, minute);
  const span = (
    <select
      aria-label={t("Period")}
      value={hours}
      onChange={(event) => setHours(Number(event.currentTarget.value))}
    >
      {HOURS.map((choice) => (
        <option key={choice} value={choice}>
          {t("Last {span}", { span: duration(choice * 3600) })}
        </option>
      ))}
    </select>
  );
  return (
    <Panel title={t("Alarm load")} summary={span} empty={error}>
      {data && (
        <dl class="facts padded">
          <dt>{t("Alarms")}</dt>
          <dd>{data.alarms}</dd>
          <dt>{t("In ten minutes")}</dt>
          <dd>
            {t("{mean} on average, {peak} at most", {
              mean: data.mean_per_10_min.toFixed(1),
              peak: data.peak_per_10_min,
            })}
          </dd>
          <dt>{t("Time in flood")}</dt>
          <dd>{(100 * data.flood_share).toFixed(1)} %</dd>
          <Listing
            heading={t("Standing over a day")}
            items={data.standing.map(
              (s) =>
                `${s.device} ${s.sign}: ${duration(s.duration_s)}${s.cleared ? `, ${t("cleared")}` : ""}`,
            )}
          />
          <Listing
            heading={t("Worst chatterers")}
            items={data.chatterers.map((c) => `${c.device} ${c.sign}: ${c.alarms}`)}
          />
        </dl>
      )}
    </Panel>
  );
}
