/** What the time-distance chart and the heat map share: time across, and stops down. */
import { linear, type Scale } from "../../charts/scales";
import { nowMs } from "../../live/store";
import { abbreviated, withoutTown } from "../../ui/room";
import { Link } from "../../ui/router";
import { textWidthPx } from "../../ui/textWidth";
import { clock } from "../../ui/Time";
import { t } from "../../ui/words";
import { roundTimesS } from "./fit";
import type { Diagram } from "./model";

export const TOP_PX = 24;
const NAMES_PX = 170;
const NAME_FONT_PX = 11;

export interface Frame {
  diagram: Diagram;
  x: Scale;
  /** By a stop's index. */
  y: Scale;
  left: number;
  right: number;
  bottom: number;
}

export const spanS = ({ start, end }: Diagram) =>
  [Date.parse(start) / 1000, Date.parse(end) / 1000] as const;

export function frameOf(diagram: Diagram, width: number, bottom: number, y: Scale): Frame {
  const [left, right] = [Math.min(NAMES_PX, width / 3.6), width - 20];
  return { diagram, x: linear(spanS(diagram), [left, right]), y, left, right, bottom };
}

export function TimeAxis({ diagram, x, left, right, bottom }: Frame) {
  const now = x(nowMs.value / 1000);
  return (
    <>
      {roundTimesS(spanS(diagram), (right - left) / 60, clock(diagram.start, "day")).map(
        (timeS) => (
          <g key={timeS}>
            <line class="grid" x1={x(timeS)} x2={x(timeS)} y1={TOP_PX - 8} y2={bottom} />
            <text class="x-label" x={x(timeS)} y={TOP_PX - 12}>
              {clock(timeS * 1000)}
            </text>
          </g>
        ),
      )}
      <line class="now" x1={now} x2={now} y1={TOP_PX - 8} y2={bottom} />
    </>
  );
}

export function StopNames({ diagram, y, left }: Frame) {
  const fits = (text: string) => textWidthPx(text, NAME_FONT_PX) <= left - 13;
  const brief = withoutTown(diagram.stops.map(({ name }) => name));
  return (
    <>
      {diagram.stops.map(({ name, is_loop }, n) => (
        <text key={n} class={is_loop ? "y-label loop-name" : "y-label"} x={left - 10} y={y(n)}>
          <title>{name}</title>
          {abbreviated(brief(name), fits)}
        </text>
      ))}
    </>
  );
}

export function IncidentMarks({ diagram, y, right }: Frame) {
  return (
    <>
      {diagram.stops.map(
        ({ name, incident_ids: [first] }, n) =>
          first && (
            <Link key={n} to={`/parts/${first}`}>
              <title>{t("Open incident at {stop}", { stop: name })}</title>
              <path class="incident-mark" d={`M${right + 10},${y(n) - 7}l7,13h-14z`} />
            </Link>
          ),
      )}
    </>
  );
}
