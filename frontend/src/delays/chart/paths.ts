/** A run as lines through time and stops. */
import type { KnockOn, LineRun } from "../model";

export type Place = [timeS: number, stop: number];

const through = (run: LineRun, times: "scheduled_s" | "actual_s"): Place[] =>
  run.calls.flatMap((call) =>
    call[times].flatMap((timeS): Place[] => (timeS === null ? [] : [[timeS, call.stop]])),
  );

export const timetabled = (run: LineRun) => through(run, "scheduled_s");
export const actual = (run: LineRun) => through(run, "actual_s");

/** From where it last was: 0 is the early edge, 1 the likely run and 2 the late edge. */
export function forecast(run: LineRun, edge: 0 | 1 | 2, knockOn?: KnockOn): Place[] {
  const ahead = run.calls.flatMap(({ forecast_s, sequence, stop }): Place[] =>
    forecast_s ? [[forecast_s[edge] + (knockOn?.added_s[sequence] ?? 0), stop]] : [],
  );
  return ahead.length ? [...actual(run).slice(-1), ...ahead] : [];
}
