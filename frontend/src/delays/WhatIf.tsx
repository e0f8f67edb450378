import { byName, delay } from "../ui/format";
import { Panel } from "../ui/Panel";
import { t } from "../ui/words";
import { type KnockOn, nameOfTrip, type Trip } from "./model";

const HOLDS_MIN = [2, 5, 10, 20];

interface Props {
  running: Trip[];
  tripId: string;
  heldMin: string;
  knockOns?: KnockOn[];
  onPick: (tripId: string) => void;
  onHold: (minutes: string) => void;
}

export function WhatIf({ running, tripId, heldMin, knockOns, onPick, onHold }: Props) {
  return (
    <Panel title={t("What if it is held?")} summary={t("Only a calculation: nothing is changed")}>
      <div class="padded">
        <div class="row">
          <select
            aria-label={t("Trip")}
            value={tripId}
            onChange={(event) => onPick(event.currentTarget.value)}
          >
            <option value="">{t("Pick a trip")}</option>
            {running
              .toSorted((a, b) => byName(a.name, b.name))
              .map((trip) => (
                <option key={trip.id} value={trip.trip_id}>
                  {trip.name}
                </option>
              ))}
          </select>
          {HOLDS_MIN.map(String).map((minutes) => (
            <button
              key={minutes}
              class={minutes === heldMin ? "primary" : undefined}
              aria-pressed={minutes === heldMin}
              disabled={!tripId}
              onClick={() => onHold(minutes === heldMin ? "" : minutes)}
            >
              {t("{count} min", { count: minutes })}
            </button>
          ))}
        </div>
        {knockOns && (
          <dl class="facts">
            {knockOns.map((knockOn) => [
              <dt key={knockOn.id}>{nameOfTrip(knockOn.trip_id)}</dt>,
              <dd key={`${knockOn.id} added`}>
                {t("up to {delay} more", { delay: delay(knockOn.most_s) })}
              </dd>,
            ])}
          </dl>
        )}
        {knockOns?.every((knockOn) => knockOn.trip_id === tripId) && (
          <p>{t("No other trip that is running or next to run would be held up.")}</p>
        )}
      </div>
    </Panel>
  );
}
