import { delay, percent, UNKNOWN } from "../../ui/format";
import { withoutTown } from "../../ui/room";
import { useSize } from "../../ui/useSize";
import { t } from "../../ui/words";
import { type Direction, inServiceOrder, levelOf, type Score, type Stretch } from "./model";

const HOUR_PX = 40;
const BESIDE_PX = 245; // the station, and the whole day

export const told = (score: Score) =>
  t("{share} on time, typically {delay}", {
    share: score.on_time === null ? UNKNOWN : percent(score.on_time),
    delay: score.delay_s === null ? UNKNOWN : delay(score.delay_s),
  });

function Cell({ score, byDelay }: { score?: Score; byDelay: boolean }) {
  if (!score) return <td />;
  const counts = t("{timed} timed, {cancelled} cancelled, {unheard} not heard of", {
    ...score,
  } as Record<string, number>);
  const value = byDelay ? score.delay_s : score.on_time;
  if (value === null) {
    return (
      <td class="too-few" title={`${t("Too few trains to tell")}: ${counts}`}>
        ?
      </td>
    );
  }
  return (
    <td class={`level-${levelOf(score, byDelay)}`} title={`${told(score)}: ${counts}`}>
      {byDelay ? delay(value).replace("+", "") : Math.round(100 * value)}
    </td>
  );
}

interface Props {
  direction: Direction;
  stretches: Stretch[];
  byDelay: boolean;
}

/** As few blocks as there can be, of about one size. */
function inBlocks(hours: number[], most: number): number[][] {
  const count = Math.max(Math.ceil(hours.length / Math.max(most, 3)), 1);
  const size = Math.ceil(hours.length / count);
  return Array.from({ length: count }, (_, n) => hours.slice(n * size, (n + 1) * size));
}

export function HourGrid({ direction, stretches, byDelay }: Props) {
  const known = direction.stations.filter((station) => station.all_day.on_time !== null);
  const stations = known.length ? known : direction.stations;
  const rare = direction.stations.filter((station) => !stations.includes(station));
  const hours = inServiceOrder(
    stations.flatMap((station) => Object.keys(station.hours).map(Number)),
  );
  const brief = withoutTown(stations.map(({ name }) => name));
  const [box, { width }] = useSize<HTMLDivElement>();
  const blocks = inBlocks(hours, Math.floor((width - Math.min(BESIDE_PX, 0.45 * width)) / HOUR_PX));
  return (
    <>
      <div ref={box}>
        {blocks.map((hours) => (
          <table key={hours[0]} class="hour-grid">
            <thead>
              <tr>
                <th>{t("Station")}</th>
                <th>{t("All day")}</th>
                {hours.map((hour) => (
                  <th key={hour}>{String(hour).padStart(2, "0")}</th>
                ))}
              </tr>
            </thead>
            <tbody>
              {stations.map(({ station_id, name, all_day, hours: scores }) => (
                <tr key={station_id}>
                  <th scope="row" title={name}>
                    {stretches.some((stretch) => stretch.to_station_id === station_id) && "▲ "}
                    {brief(name)}
                  </th>
                  <Cell score={all_day} byDelay={byDelay} />
                  {hours.map((hour) => (
                    <Cell key={hour} score={scores[hour]} byDelay={byDelay} />
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        ))}
      </div>
      {rare.length > 0 && (
        <p class="padded quiet">
          {t("Too few trains to tell")}: {rare.map(({ name }) => name).join(", ")}
        </p>
      )}
    </>
  );
}
