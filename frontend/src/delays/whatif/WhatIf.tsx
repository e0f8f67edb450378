import { Choice } from "../../ui/Choice";
import { delay } from "../../ui/format";
import { Panel } from "../../ui/Panel";
import { setParameters } from "../../ui/router";
import { TableBox } from "../../ui/TableBox";
import { t } from "../../ui/words";
import { CloseForm, type FormProps, HoldForm, MeetForm, OrderForm, TripForm } from "./forms";
import { type ChangedTrip, NOTHING, type Scenario, scenarioQuery } from "./model";

const KINDS = [
  ["", t("A train is held"), HoldForm],
  ["close", t("A section is closed"), CloseForm],
  ["meet", t("A meet is moved"), MeetForm],
  ["order", t("A train goes ahead of another"), OrderForm],
  ["cancel", t("A trip is cancelled"), TripForm],
] as const;

function effect({ cancelled, most_s }: ChangedTrip): string {
  if (cancelled) return t("Cancelled");
  return most_s < 0
    ? t("up to {delay} sooner", { delay: delay(-most_s).replace("+", "") })
    : t("up to {delay} more", { delay: delay(most_s) });
}

function KnockOn({ scenario: { added_s, trips }, own }: { scenario: Scenario; own: string[] }) {
  if (!trips.length) return <p class="outcome">{t("No train would run any differently.")}</p>;
  const isOwn = (trip: ChangedTrip) => Number(own.includes(trip.trip_id));
  const rows = trips.toSorted(
    (a, b) => isOwn(b) - isOwn(a) || Math.abs(b.most_s) - Math.abs(a.most_s),
  );
  const total = { time: delay(Math.abs(added_s)).replace("+", "") };
  return (
    <>
      <p class="outcome" role="status">
        <b>{added_s < 0 ? t("Saves {time} in all", total) : t("Adds {time} in all", total)}</b>{" "}
        {trips.every(isOwn) && <span class="quiet">{t("No other trip is affected.")}</span>}
      </p>
      <TableBox class="knock-on">
        <table>
          <thead>
            <tr>
              <th>{t("Trip")}</th>
              <th>{t("On the way")}</th>
              <th class="figure">{t("At its end")}</th>
            </tr>
          </thead>
          <tbody>
            {rows.map((trip) => (
              <tr key={trip.id}>
                <th scope="row" class="name">
                  {trip.name}
                </th>
                <td class="unbroken">{effect(trip)}</td>
                <td class="figure">{!trip.cancelled && delay(trip.end_s)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </TableBox>
    </>
  );
}

interface Props extends FormProps {
  scenario?: Scenario;
  error?: string;
}

export function WhatIf({ scenario, error, ...form }: Props) {
  const { change, trip, other } = form.asked;
  const [kind, , Form] = KINDS.find(([kind]) => kind === change) ?? KINDS[0];
  return (
    <Panel title={t("What if")} summary={t("Only a calculation: nothing is changed")}>
      <div class="padded question">
        <span class="whole">
          <Choice
            label={t("Change")}
            value={kind}
            options={KINDS.map(([kind, name]) => [kind, name])}
            onChange={(change) => setParameters({ ...NOTHING, trip, change })}
          />
        </span>
        <Form {...form} />
      </div>
      {error && (
        <p class="outcome problem" role="alert">
          {error}
        </p>
      )}
      {scenario && <KnockOn scenario={scenario} own={kind === "close" ? [] : [trip, other]} />}
      {scenarioQuery(form.asked) && !scenario && !error && (
        <p class="outcome quiet">{t("Loading…")}</p>
      )}
    </Panel>
  );
}
