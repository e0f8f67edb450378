import { LATE_S } from "../../delays/model";
import { delay, UNKNOWN } from "../../ui/format";
import { clock } from "../../ui/Time";
import { t } from "../../ui/words";
import { delayOf, eventsOf, type Journey, type JourneyCall, type Times } from "./journey";

const EVENTS = { arrives: t("arr."), leaves: t("dep.") };

function Cells({ times }: { times: Times }) {
  const { planned, actual, forecast, earliest, latest } = times;
  const delayS = delayOf(times);
  const range = earliest && latest && [clock(earliest), clock(latest)];
  return (
    <>
      <td class="figure">{planned && clock(planned)}</td>
      <td class="figure">{actual && `${times.is_inferred ? "≈" : ""}${clock(actual)}`}</td>
      <td class="figure">
        {forecast && <i>{clock(forecast)}</i>}
        {range && range[0] !== range[1] && <small class="quiet">{range.join("–")}</small>}
      </td>
      <td class="figure">
        {delayS === null ? (
          <span class="quiet" role="img" aria-label={UNKNOWN}>
            ?
          </span>
        ) : delayS >= LATE_S ? (
          <b>{delay(delayS)}</b>
        ) : (
          delay(delayS)
        )}
      </td>
    </>
  );
}

function Platform({ call }: { call: JourneyCall }) {
  const platform = call.platform && t("platform {platform}", { platform: call.platform });
  if (call.is_platform_changed)
    return <small>{t("changed to {what}", { what: platform || t("another platform") })}</small>;
  return platform ? <small class="quiet">{platform}</small> : null;
}

export function Stops({ journey: { calls, cancelled } }: { journey: Journey }) {
  const next = calls.find(({ arrival, departure }) => arrival.forecast ?? departure.forecast);
  const isInferred = calls.some((call) => call.arrival.is_inferred || call.departure.is_inferred);
  return (
    <>
      <table class="calls">
        <thead>
          <tr>
            <th colSpan={2}>{t("Station")}</th>
            <th class="figure">{t("Plan")}</th>
            <th class="figure">{t("Actual")}</th>
            <th class="figure">{t("Forecast")}</th>
            <th class="figure">{t("Delay")}</th>
          </tr>
        </thead>
        {calls.map((call, n) => {
          const events = eventsOf(call, n, calls.length).slice(0, call.skipped ? 1 : 2);
          return (
            <tbody key={call.sequence} aria-current={call === next ? "step" : undefined}>
              {events.map(([kind, times], row) => (
                <tr key={kind}>
                  {!row && (
                    <th scope="rowgroup" rowSpan={events.length}>
                      {call.stop_name} <Platform call={call} />
                    </th>
                  )}
                  <td class="quiet">{EVENTS[kind]}</td>
                  {call.skipped || (cancelled && !times.actual) ? (
                    <>
                      <td class="figure">{times.planned && <s>{clock(times.planned)}</s>}</td>
                      <td colSpan={3} class="figure">
                        {cancelled ? t("Cancelled") : t("Does not stop")}
                      </td>
                    </>
                  ) : (
                    <Cells times={times} />
                  )}
                </tr>
              ))}
            </tbody>
          );
        })}
      </table>
      <p class="padded quiet key">
        {next && t("Under a forecast is its 80 % range.")}{" "}
        {isInferred && t("A time with ≈ was worked out, and not reported.")}
      </p>
    </>
  );
}
