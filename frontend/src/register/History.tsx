import { devicePage } from "../parts/devices/DeviceLink";
import { Link } from "../ui/router";
import { t } from "../ui/words";
import { asked, type Kind, type Thing } from "./model";

/** A retired train or crossing has no live page, so its past is offered here. */
export function History({ kind, thing }: { kind: Kind; thing: Thing }) {
  if (kind === "devices") {
    return <Link to={devicePage(thing)}>{t("Its alarms, incidents and repairs")}</Link>;
  }
  const page = `/${kind}/${encodeURIComponent(thing.id)}`;
  const whole = asked({ format: "csv", limit: "100000000" });
  const downloads =
    kind === "trains"
      ? [
          [t("Positions (CSV)"), `${page}/positions?${whole}`],
          [t("Trips (CSV)"), `/workings?${asked({ train_id: thing.id })}&${whole}`],
        ]
      : [[t("Detections (CSV)"), `${page}/detections?${whole}`]];
  const lastSeen = thing.heard && `${page}?${asked({ at: thing.heard })}`;
  return (
    <div class="row links">
      {thing.is_retired && !thing.is_sending ? (
        lastSeen && <Link to={lastSeen}>{t("As it was when last heard")}</Link>
      ) : (
        <Link to={page}>{t("Its page")}</Link>
      )}
      {downloads.map(([name, path]) => (
        <a key={path} href={`/api/v1${path}`} download>
          {name}
        </a>
      ))}
    </div>
  );
}
