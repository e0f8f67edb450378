import { computed } from "@preact/signals";
import { absentTrips, LATE_S, trips } from "../delays/model";
import { matters } from "../desk/model";
import { chosenStrip, line } from "../focus/filter";
import { LineName } from "../network/LineName";
import { fullName } from "../network/lines";
import { trains } from "../trains/model";
import { byName } from "../ui/format";
import { setParameter } from "../ui/router";
import { t } from "../ui/words";
import { Alerts, alerts } from "./Alerts";
import { byNeed, type Need, NO_NEED, within } from "./need";
import { strips } from "./routes";
import { Schematic } from "./Schematic";
import type { Strip } from "./strips";

const MOST_CHOICES = 40;
const FEW = 3;

const needs = computed(() => {
  const found = new Map<string, Need>();
  function count(what: keyof Need, rows: { line_id?: string | null }[]): void {
    for (const id of rows.map((row) => row.line_id ?? "")) {
      const need = found.get(id) ?? NO_NEED;
      found.set(id, { ...need, [what]: need[what] + 1 });
    }
  }
  const late = trips.value.filter((trip) => trip.delay_s >= LATE_S);
  const told = alerts.value.flatMap(({ line_ids }) => line_ids.map((line_id) => ({ line_id })));
  count("matters", matters.value);
  for (const { line_id, level } of matters.value) {
    const need = found.get(line_id ?? "");
    if (need) need.gravity = Math.max(need.gravity, level || 1);
  }
  count("troubles", [...late, ...absentTrips.value, ...told]);
  count("trains", [...trips.value, ...trains.value.filter((train) => !train.stale)]);
  return found;
});

/** Every line at a glance, with how many things on it need a person. */
function Choices({ ranked }: { ranked: Strip[] }) {
  const offered = ranked.filter(({ id }) => id).slice(0, MOST_CHOICES);
  return (
    <div class="row choices" role="group" aria-label={t("All lines")}>
      {offered
        .sort((a, b) => byName(a.name, b.name))
        .map((strip) => {
          const count = needs.value.get(strip.id)?.matters;
          return (
            <button
              key={strip.id}
              title={fullName(strip)}
              aria-pressed={strip.id === line.value}
              onClick={() => setParameter("line", strip.id === line.value ? "" : strip.id)}
            >
              <LineName id={strip.id} name={strip.name} />
              {count ? <b> ▲{count}</b> : null}
            </button>
          );
        })}
    </div>
  );
}

/** The chosen line, or as many as fit in `rows` of those that most need looking at. */
export function LinePanel({ rows, roomy = false }: { rows: number; roomy?: boolean }) {
  const ranked = byNeed(strips.value, needs.value);
  const shown = chosenStrip.value ? [chosenStrip.value] : within(ranked, rows);
  // An alert for all that is shown, or for no line that is known, is said once.
  const general = alerts.value.filter(
    ({ line_ids }) =>
      !ranked.some(({ id }) => line_ids.includes(id)) ||
      (shown.length > 1 && shown.every(({ id }) => line_ids.includes(id))),
  );
  if (!shown.length && !general.length) return null;
  return (
    <section class="panel strips" aria-label={t("Line")}>
      {(ranked.length > shown.length || shown.length > FEW) && <Choices ranked={ranked} />}
      <div class="scroll" tabIndex={0}>
        <Alerts rows={general} />
        {shown
          .sort((a, b) => byName(a.name, b.name))
          .map((strip) => (
            <div key={strip.id} class="strip">
              {(strip.line || ranked.length > 1) && strip.name && (
                <h2>
                  <LineName id={strip.id} name={strip.name} /> {strip.line?.description}
                </h2>
              )}
              <Alerts
                rows={alerts.value.filter(
                  (alert) => alert.line_ids.includes(strip.id) && !general.includes(alert),
                )}
              />
              <Schematic strip={strip} roomy={roomy} />
            </div>
          ))}
      </div>
    </section>
  );
}
