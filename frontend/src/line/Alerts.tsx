import { topic } from "../live/store";
import { shortened } from "../ui/room";
import { Age, clock } from "../ui/Time";
import { language, t } from "../ui/words";

type Translated = Record<string, string>;

export interface Alert {
  id: string;
  header: Translated;
  description: Translated;
  effect: string;
  line_ids: string[];
  stations: string[];
  trips: string[];
  time: string;
  until: string | null;
}

const MOST_SHOWN = 3;
const HEADLINE_LETTERS = 100;

export const alerts = topic<Alert>("alerts");

/** In the reader's language, or else the one that the operator put first. */
function read(texts: Translated): string {
  const own = Object.keys(texts).find((tag) => tag.toLowerCase().split("-")[0] === language);
  return texts[own ?? ""] ?? Object.values(texts)[0] ?? "";
}

function AlertRow({ alert }: { alert: Alert }) {
  const [header, description] = [read(alert.header), read(alert.description)];
  const about = [...alert.trips, ...alert.stations].join(", ");
  return (
    <details class="alert">
      <summary>
        <b>{t("Service alert")}</b> {header || shortened(description, HEADLINE_LETTERS)}
      </summary>
      <p>{description || header}</p>
      <p class="quiet">
        {about && `${about} · `}
        {alert.until && `${t("until {time}", { time: clock(alert.until, "day") })} · `}
        {t("Last heard")} <Age time={alert.time} />
      </p>
    </details>
  );
}

/** The operator's own words, a line each until opened. */
export function Alerts({ rows }: { rows: Alert[] }) {
  const drawn = rows.map((alert) => <AlertRow key={alert.id} alert={alert} />);
  if (rows.length <= MOST_SHOWN) return <>{drawn}</>;
  return (
    <details class="alert">
      <summary>
        <b>{t("{count} service alerts", { count: rows.length })}</b>
      </summary>
      {drawn}
    </details>
  );
}
