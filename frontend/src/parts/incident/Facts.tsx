import { chance } from "../../ui/format";
import { Link } from "../../ui/router";
import { Age, clock } from "../../ui/Time";
import { t } from "../../ui/words";
import { DeviceLinks } from "../devices/DeviceLink";
import { type Incident, reasonOf } from "../model";
import { signNames } from "../names";

export function Facts({ incident }: { incident: Incident }) {
  const { devices, line, place, start, end } = incident;
  return (
    <dl class="facts">
      <dt>{t("Why")}</dt>
      <dd>{reasonOf(incident)}</dd>
      <dt>{t("Signs")}</dt>
      <dd>
        {[signNames(incident.signs, incident), signNames(incident.units ?? [], incident)]
          .filter(Boolean)
          .join(" · ")}
      </dd>
      <dt>{t("Place")}</dt>
      <dd>
        {line && place && `${line} · `}
        {devices[1] && (place || line) && `${place || line} · `}
        <DeviceLinks {...incident} />
      </dd>
      <dt>{t("Since")}</dt>
      <dd>
        {clock(start, "day")} (<Age time={start} />) ·{" "}
        {end ? t("cleared {time}", { time: clock(end, "day") }) : t("still standing")} ·{" "}
        <Link to={`/parts/alarms?search=${encodeURIComponent(devices[1] ? line : devices.join())}`}>
          {t("Alarms: {count}", { count: incident.alarms })}
        </Link>
      </dd>
      <dt>{t("Chance that it is real")}</dt>
      <dd>
        {chance(incident.chance_real)}
        {!!incident.cleared_before &&
          ` · ${t("Like incidents on this device that cleared by themselves: {count}", { count: incident.cleared_before })}`}
      </dd>
    </dl>
  );
}
