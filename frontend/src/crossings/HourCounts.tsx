import { clock } from "../ui/Time";
import { t } from "../ui/words";
import type { History } from "./model";
import { Plot } from "./Plot";

const KINDS = [
  ["trains", "active", t("Trains")],
  ["vehicles", "calm", t("Vehicles")],
] as const;

export function HourCounts({
  hours,
  hears_road,
  countsTrains,
}: History & { countsTrains: boolean }) {
  const isCounted = { trains: countsTrains, vehicles: hears_road };
  const fromMs = Date.parse(hours[0]?.hour ?? "");
  const below = [0, 0.25, 0.5, 0.75, 1].map((share) =>
    clock(fromMs + share * hours.length * 3_600_000),
  );
  return (
    <>
      {KINDS.map(([kind, tone, name]) => {
        if (!isCounted[kind] && !hours.some((hour) => hour[kind])) {
          return (
            <p key={kind} class="padded quiet">
              {t("{kind}: not known, as this crossing cannot hear them at present.", {
                kind: name,
              })}
            </p>
          );
        }
        const most = Math.max(...hours.map((hour) => hour[kind]), 1);
        return (
          <Plot key={kind} height="6.5rem" left={[`${most}`, name, "0"]} below={below}>
            <svg
              viewBox={`0 0 ${hours.length} 1`}
              preserveAspectRatio="none"
              role="img"
              aria-label={t("{kind} by hour", { kind: name })}
            >
              {hours.map((hour, n) => (
                <rect
                  key={hour.hour}
                  class={tone}
                  x={n + 0.1}
                  width={0.8}
                  y={1 - hour[kind] / most}
                  height={hour[kind] / most}
                >
                  <title>
                    {t("{what} from {time}", { what: hour[kind], time: clock(hour.hour) })}
                  </title>
                </rect>
              ))}
            </svg>
          </Plot>
        );
      })}
    </>
  );
}
