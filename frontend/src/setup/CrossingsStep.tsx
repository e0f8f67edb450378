import { useState } from "preact/hooks";
import { type Crossing, crossings } from "../crossings/model";
import { call, hasRole, useAnswer } from "../live/api";
import { PlaceMap } from "../network/PlaceMap";
import { hasGround, type Place } from "../network/railway";
import { Panel } from "../ui/Panel";
import { Link } from "../ui/router";
import { useSettled } from "../ui/useSettled";
import { t } from "../ui/words";
import { BoxCommands } from "./BoxCommands";
import { Form, Input, Select } from "./form";
import { placeText, readPlace, sourceFor } from "./places";
import { StepPage } from "./StepPage";

interface Fit {
  verdict: "on_track" | "off_track" | "no_track";
  nearest: Place | null;
  distance_m: number | null;
  neighbours: string[];
}

const nameOf = (id: string) => crossings.value.find((one) => one.id === id)?.name || id;

function Verdict({ fit, own, onPlace }: { fit: Fit; own: string; onPlace(place: Place): void }) {
  const { verdict, nearest } = fit;
  const names = fit.neighbours.filter((id) => id !== own).map(nameOf);
  return (
    <>
      {verdict === "on_track" && <p>✓ {t("It is on the track.")}</p>}
      {verdict === "off_track" && nearest && (
        <p class="caution">
          {t("It is {count} m off the track, so it cannot warn of a train that comes.", {
            count: Math.round(fit.distance_m ?? 0),
          })}{" "}
          <button type="button" onClick={() => onPlace(nearest)}>
            {t("Move it on to the track")}
          </button>
        </p>
      )}
      {verdict === "no_track" && (
        <p class="caution">
          {t("No map has a track near here, so it cannot warn of a train that comes.")}{" "}
          {t("A timetable's track is too rough for that.")}
        </p>
      )}
      {names.length > 0 && (
        <p class="caution">{t("{name} is here already.", { name: names.join(", ") })}</p>
      )}
    </>
  );
}

const BLANK = { known: "", name: "", source: "", place: "" };

function Placing() {
  const [typed, setTyped] = useState(BLANK);
  const [placed, setPlaced] = useState<{ source: string; name: string }>();
  const set = (fields: Partial<typeof BLANK>) => setTyped((old) => ({ ...old, ...fields }));
  const onPlace = (place: Place) => set({ place: placeText(place) });
  const pin = readPlace(typed.place);
  const query = pin ? `lat_deg=${pin.lat_deg}&lon_deg=${pin.lon_deg}` : "";
  const isSettled = useSettled(query) === query;
  const { data: fit, error } = useAnswer<Fit>(isSettled && query && `setup/place?${query}`);
  const source = typed.known || typed.source.trim() || sourceFor(typed.name);
  const isOff = fit && fit.verdict !== "on_track";

  function choose(known?: Crossing): void {
    const { id = "", name = "", lat_deg = null, lon_deg = null } = known ?? {};
    const place = lat_deg === null || lon_deg === null ? "" : placeText({ lat_deg, lon_deg });
    set({ known: id, name, place });
  }
  async function save(): Promise<void> {
    const { name, known } = typed;
    await call("setup/crossings", "POST", {
      ...pin,
      source,
      name,
      move: !!known,
      off_track: isOff,
    });
    setPlaced({ source, name });
    setTyped(BLANK);
  }
  return (
    <>
      {placed && (
        <Panel title={t("{name} is placed", { name: placed.name })}>
          <div class="padded">
            <p>
              {t("Its state is unknown while its microphones are not heard.")}{" "}
              <Link to={`/crossings/${encodeURIComponent(placed.source)}`}>
                {t("Open its page")}
              </Link>
            </p>
            {hasRole("administrator") && (
              <BoxCommands key={placed.source} source={placed.source} sensors={["microphones"]} />
            )}
          </div>
        </Panel>
      )}
      <Panel title={t("Place a crossing")} summary={hasGround.value && t("Click or tap the map")}>
        <div class="with-map">
          {hasGround.value && <PlaceMap label={t("Map to place it on")} {...{ pin, onPlace }} />}
          <Form
            button={isOff ? t("Place it there anyway") : t("Place it")}
            disabled={!fit}
            onSend={save}
          >
            {crossings.value.length > 0 && (
              <Select
                label={t("Which crossing")}
                value={typed.known}
                options={Object.fromEntries([
                  ["", t("A new one")],
                  ...crossings.value.map(({ id }) => [id, nameOf(id)] as const),
                ])}
                onChoice={(id) => choose(crossings.value.find((one) => one.id === id))}
              />
            )}
            <Input
              label={t("Name of the crossing")}
              required
              maxLength={200}
              value={typed.name}
              onText={(name) => set({ name })}
            />
            {!typed.known && (
              <Input
                label={t("Name of its box")}
                hint={t("The box with the microphones sends under this name.")}
                placeholder={sourceFor(typed.name)}
                maxLength={200}
                value={typed.source}
                onText={(source) => set({ source })}
              />
            )}
            <Input
              label={t("Latitude and longitude")}
              hint={t("From the map, or typed, as in 35.3003, 139.4527.")}
              required
              value={typed.place}
              onText={(place) => set({ place })}
            />
            <div role="status" class="form-fields">
              {fit ? <Verdict {...{ fit, onPlace }} own={typed.known} /> : error}
              {typed.place && !pin && <p class="caution">{t("That is not a place in degrees.")}</p>}
            </div>
          </Form>
        </div>
      </Panel>
    </>
  );
}

export const CrossingsStep = () => (
  <StepPage>
    <Placing />
  </StepPage>
);
