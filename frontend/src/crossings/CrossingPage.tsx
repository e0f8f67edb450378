import { NotRecorded } from "../desk/past/NotRecorded";
import { useFetched } from "../live/api";
import { link, nowMs, past } from "../live/store";
import { chance, duration, UNKNOWN } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Age } from "../ui/Time";
import { t } from "../ui/words";
import { Detections } from "./Detections";
import { HourCounts } from "./HourCounts";
import {
  type Crossing,
  crossings,
  type History,
  type LiveSound,
  pathOf,
  trainCount,
} from "./model";
import { ProbabilityChart } from "./ProbabilityChart";
import { SettingUp } from "./SettingUp";
import { SoundMapChart } from "./SoundMapChart";
import { Status } from "./Status";
import { Timeline } from "./Timeline";
import { VehicleGone } from "./VehicleGone";

function Sound({ crossing }: { crossing: Crossing }) {
  const second = Math.floor(nowMs.value / 1000);
  const { data, error } = useFetched<LiveSound>(`${pathOf(crossing.id)}/sound`, second);
  const probability = crossing.train_probability;
  const learning = t(
    "It is learning how trains sound here (trains so far: {count}). Until then it goes by their positions.",
    { count: crossing.passages_learnt },
  );
  return (
    <>
      <Panel
        title={t("Sound map")}
        summary={t("A passing vehicle draws an S; a standing one, a level line")}
        empty={error ?? (!data?.sound_map && t("It needs live sound from two microphones."))}
      >
        {data?.sound_map && <SoundMapChart map={data.sound_map} />}
      </Panel>
      <Panel
        title={t("Train probability")}
        summary={probability === null ? UNKNOWN : chance(probability)}
        empty={error ?? (crossing.learning && learning)}
      >
        <ProbabilityChart points={data?.train_probability ?? []} />
      </Panel>
    </>
  );
}

function Record({ crossing }: { crossing: Crossing }) {
  const revision = Math.floor(nowMs.value / 3000);
  const until = past.value ? `until=${new Date(nowMs.value).toISOString()}` : "";
  const { data, error } = useFetched<History>(`${pathOf(crossing.id)}/history?${until}`, revision);
  const unheard = crossing.trains_unheard_24h;
  return (
    <>
      <div class="wide">
        <Timeline states={data?.states ?? []} />
      </div>
      <Panel
        title={t("Counts by hour")}
        summary={t("Trains in the last {span}: {count}", {
          span: duration(86_400),
          count: trainCount(crossing),
        })}
        empty={error}
      >
        {data && <HourCounts {...data} countsTrains={trainCount(crossing) !== UNKNOWN} />}
        {!!unheard && (
          <p class="padded quiet">
            {t("Trains that were not heard, and are known by their position: {count}", {
              count: unheard,
            })}
          </p>
        )}
      </Panel>
      <Detections crossingId={crossing.id} revision={revision} until={until} />
    </>
  );
}

export function CrossingPage({ id }: { id: string }) {
  const crossing = crossings.value.find((row) => row.id === id);
  if (!crossing) {
    return (
      <main class="page">
        {past.value
          ? t("It was not reporting then.")
          : link.value === "live"
            ? t("There is no such crossing.")
            : t("Connecting…")}
      </main>
    );
  }
  return (
    <main class="page crossing">
      <div class="wide">
        <div class="row">
          <h2>{crossing.name}</h2>
          <Status crossing={crossing} />
          <VehicleGone crossing={crossing} />
          <span class="quiet age">
            {t("Time since the last sound:")} <Age time={crossing.time} />
          </span>
        </div>
      </div>
      {!past.value && <Sound crossing={crossing} />}
      {!past.value && <SettingUp id={crossing.id} />}
      <Record key={!past.value} crossing={crossing} />
      {past.value && <NotRecorded what={t("Sound map, train probability and microphones")} />}
    </main>
  );
}
