import { linear, points } from "../../charts/scales";
import { shortened, widthPx, withRoom } from "../../ui/room";
import { useSize } from "../../ui/useSize";
import { t } from "../../ui/words";
import type { Diagram, KnockOn, LineRun } from "../model";
import { type Frame, frameOf, IncidentMarks, StopNames, TimeAxis, TOP_PX } from "./frame";
import { actual, forecast, type Place, timetabled } from "./paths";

const MIN_GAP_PX = 13;

const labelOf = (run: LineRun) => shortened(run.name, 14);

interface RunProps {
  run: LineRun;
  frame: Frame;
  picked: boolean;
  named: boolean;
  knockOn?: KnockOn;
  onPick: (tripId: string) => void;
}

function RunLines({ run, frame: { x, y }, picked, named, knockOn, onPick }: RunProps) {
  const drawn = (places: Place[]) => points(places.map(([timeS, stop]) => [x(timeS), y(stop)]));
  const likely = forecast(run, 1);
  const [labelAt] = likely;
  return (
    <g class={picked ? "run picked" : "run"} onClick={() => onPick(run.trip_id)}>
      <title>{run.name}</title>
      <polyline
        class={run.cancelled ? "planned cancelled" : "planned"}
        points={drawn(timetabled(run))}
      />
      <polygon class="band" points={drawn([...forecast(run, 0), ...forecast(run, 2).reverse()])} />
      <polyline class="actual" points={drawn(actual(run))} />
      <polyline class="likely" points={drawn(likely)} />
      {knockOn && <polyline class="held" points={drawn(forecast(run, 1, knockOn))} />}
      {labelAt && named && (
        <text x={x(labelAt[0]) + 5} y={y(labelAt[1]) - 3}>
          {labelOf(run)}
        </text>
      )}
    </g>
  );
}

interface Props {
  diagram: Diagram;
  picked: string;
  knockOns: KnockOn[];
  onPick: (tripId: string) => void;
}

export function TimeDistance({ diagram, picked, knockOns, onPick }: Props) {
  const [ref, { width }] = useSize<HTMLDivElement>();
  const { stops } = diagram;
  // Each name gets room, and the rest of the height is shared by running time.
  const sharePx = linear([0, stops.at(-1)?.minutes ?? 0], [0, 280]);
  const y = (n: number) => TOP_PX + 8 + n * MIN_GAP_PX + sharePx(stops[n]?.minutes ?? 0);
  const frame = frameOf(diagram, width, y(stops.length - 1) + 10, y);
  const labels = diagram.runs.flatMap((run) => {
    const [[at], roomPx] = [forecast(run, 1), widthPx(labelOf(run))];
    return at ? [{ run, xPx: frame.x(at[0]) + roomPx / 2, yPx: y(at[1]), widthPx: roomPx }] : [];
  });
  labels.sort((a, b) => Number(b.run.trip_id === picked) - Number(a.run.trip_id === picked));
  const named = new Set([...withRoom(labels)].map((label) => label.run));
  return (
    <div class="chart line-chart" ref={ref}>
      {width > 0 && (
        <svg height={frame.bottom} role="group" aria-label={t("Time-distance chart")}>
          <clipPath id="plot">
            <rect x={frame.left} width={frame.right - frame.left} height={frame.bottom} />
          </clipPath>
          {stops.map((stop, n) => (
            <line key={n} class="grid" x1={frame.left} x2={frame.right} y1={y(n)} y2={y(n)} />
          ))}
          <TimeAxis {...frame} />
          <StopNames {...frame} />
          <g clip-path="url(#plot)">
            {diagram.runs.map((run) => (
              <RunLines
                key={run.id}
                run={run}
                frame={frame}
                picked={run.trip_id === picked}
                named={named.has(run)}
                knockOn={knockOns.find((knockOn) => knockOn.id === run.id)}
                onPick={onPick}
              />
            ))}
          </g>
          <IncidentMarks {...frame} />
        </svg>
      )}
      <p class="legend quiet">
        {Object.entries({
          planned: t("Timetable"),
          actual: t("Actual"),
          likely: t("Forecast, with its 80 % range"),
          held: t("If held"),
        }).map(([kind, name]) => (
          <span key={kind}>
            <svg width="26" height="8" aria-hidden="true">
              <polyline class={kind} points="0,4 26,4" />
            </svg>
            {name}
          </span>
        ))}
      </p>
    </div>
  );
}
