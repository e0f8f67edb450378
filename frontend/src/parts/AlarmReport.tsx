import { useState } from "preact/hooks";
import { useFetched, useTick } from "../live/api";
import { duration, percent } from "../ui/format";
import { Panel } from "../ui/Panel";
import { t } from "../ui/words";
import { DeviceLink } from "./devices/DeviceLink";
import { incidents } from "./model";
import { signName } from "./names";

const HOURS = [1, 8, 24, 7 * 24, 30 * 24];

interface Report {
  alarms: number;
  mean_per_10_min: number;
  peak_per_10_min: number;
  flood_share: number;
  standing: (Named & { duration_s: number; cleared: boolean })[];
  chatterers: (Named & { alarms: number })[];
}

interface Named {
  device: string;
  place?: string;
  sign: string;
}

function Listing({ heading, items }: { heading: string; items: [Named, string][] }) {
  return (
    <>
      <dt>{heading}</dt>
      <dd>
        {!items.length && t("none")}
        {items.map(([{ device, place, sign }, figure], n) => (
          <div key={n}>
            <DeviceLink name={device} place={place || undefined} /> {signName(sign, { device })}:{" "}
            {figure}
          </div>
        ))}
      </dd>
    </>
  );
}

export function AlarmReport() {
  const [hours, setHours] = useState(24);
  // As often as the list beside it, but for a long period, which is costly.
  const ticks = [useTick(10), useTick(60)];
  const chatter = incidents.value.filter(({ reason_kind }) => reason_kind === "chatter");
  const revision = [ticks[Number(hours > 24)], ...chatter.map(({ id }) => id)].join();
  const { data, error } = useFetched<Report>(`alarms/report?hours=${hours}`, revision);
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
          <dt>{t("Alarms raised")}</dt>
          <dd>{data.alarms}</dd>
          <dt>{t("In ten minutes")}</dt>
          <dd>
            {t("{mean} on average, {peak} at most", {
              mean: data.mean_per_10_min.toFixed(1),
              peak: data.peak_per_10_min,
            })}
          </dd>
          <dt>{t("Time with too many to handle")}</dt>
          <dd>{percent(data.flood_share)}</dd>
          <Listing
            heading={t("Standing over a day")}
            items={data.standing.map((s) => [
              s,
              `${duration(s.duration_s)}${s.cleared ? `, ${t("cleared")}` : ""}`,
            ])}
          />
          <Listing
            heading={t("Worst chatterers")}
            items={data.chatterers.map((c) => [c, t("{count} times", { count: c.alarms })])}
          />
        </dl>
      )}
    </Panel>
  );
}
