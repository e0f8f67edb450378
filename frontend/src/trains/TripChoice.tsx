/** A train's trip, and the list from which a dispatcher gives it another. */
import { signal } from "@preact/signals";
import { useEffect, useRef, useState } from "preact/hooks";
import { trainName } from "../crossings/model";
import { call, hasRole, type Page, useFetched } from "../live/api";
import { LineTag } from "../network/LineName";
import { lines } from "../network/lines";
import { chance, delay } from "../ui/format";
import { clock } from "../ui/Time";
import { useAction } from "../ui/useAction";
import { t } from "../ui/words";
import { type Choice, pathOf, type Train, trains, tripOf, vehicleOf } from "./model";
import { basisOf } from "./words";

const choosingFor = signal<string | null>(null);

export function TripName({ train }: { train: Train }) {
  const [label, why] = basisOf(train);
  const name = (
    <>
      {tripOf(train) ?? <span class="quiet">{label}</span>}
      {train.next_trip_name && <span class="quiet"> → {train.next_trip_name}</span>}
    </>
  );
  const title = [tripOf(train), why].filter(Boolean).join(": ");
  if (!hasRole("dispatcher") || !lines.value.length) return <span title={title}>{name}</span>;
  return (
    <button
      class="trip"
      title={title}
      aria-haspopup="dialog"
      onClick={() => (choosingFor.value = train.id)}
    >
      {tripOf(train) || label ? name : t("Assign")}
    </button>
  );
}

function Offer({ choice, train }: { choice: Choice; train: Train }) {
  const other = choice.train_id !== train.id && choice.train_id;
  const notes = [
    t("{time} from {origin}", { time: clock(choice.due), origin: choice.origin }),
    choice.cancelled && t("Cancelled"),
    other && t("{train} has it", { train: trainName(other) }),
  ];
  const isDue = choice.delay_s !== null && (choice.delay_s > 0 || choice.probability !== null);
  return (
    <>
      <span class="grow">
        <LineTag id={choice.line_id} /> <b>{choice.name}</b>{" "}
        {!choice.name.endsWith(choice.headsign) && choice.headsign}
        <small class="quiet">{notes.filter(Boolean).join(" · ")}</small>
      </span>
      <span>{isDue && delay(choice.delay_s ?? 0)}</span>
      <span class="chance quiet">{!!choice.probability && chance(choice.probability)}</span>
    </>
  );
}

function Chooser({ train }: { train: Train }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const [search, setSearch] = useState("");
  const { run, busy, problem } = useAction();
  const path = pathOf(train.id);
  // Not fetched again while it is open, or a trip could move from under the pointer.
  const query = new URLSearchParams({ limit: "8", search });
  const { data, error } = useFetched<Page<Choice>>(`${path}/trips?${query}`);
  useEffect(() => dialog.current?.showModal(), []);
  const send = (method: string, body?: unknown) =>
    run(() => call(`${path}/trip`, method, body).then(() => dialog.current?.close()));
  const title = t("Trip of {train}", { train: vehicleOf(train) });
  return (
    <dialog
      ref={dialog}
      class="trip-choice"
      aria-label={title}
      onClose={() => (choosingFor.value = null)}
    >
      <div class="padded">
        <h2>{title}</h2>
        <p class="quiet">{basisOf(train)[1]}</p>
        <input
          type="search"
          maxLength={100}
          aria-label={t("Find another trip")}
          placeholder={t("Find another trip")}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
        {data?.items.map((choice) => (
          <button
            key={`${choice.service_date}/${choice.trip_id}`}
            class="offer row"
            aria-pressed={choice.trip_id === train.trip_id}
            disabled={busy}
            onClick={() =>
              void send("POST", { trip_id: choice.trip_id, service_date: choice.service_date })
            }
          >
            <Offer {...{ choice, train }} />
          </button>
        ))}
        {!data?.count && (
          <p class="quiet">{error ?? (data ? t("No trip around now fits.") : t("Loading…"))}</p>
        )}
        {problem}
        <div class="row">
          <button disabled={busy} onClick={() => void send("POST", { trip_id: null })}>
            {t("Not in service")}
          </button>
          {(train.trip_basis === "assigned" || train.next_trip_name) && (
            <button disabled={busy} onClick={() => void send("DELETE")}>
              {t("Take back the assignment")}
            </button>
          )}
          <span class="grow" />
          <button onClick={() => dialog.current?.close()}>{t("Leave as it is")}</button>
        </div>
      </div>
    </dialog>
  );
}

/** Outside the list of trains, whose rows come and go as it scrolls. */
export function TripChoice() {
  const train = trains.value.find(({ id }) => id === choosingFor.value);
  return train && hasRole("dispatcher") ? <Chooser key={train.id} train={train} /> : null;
}
