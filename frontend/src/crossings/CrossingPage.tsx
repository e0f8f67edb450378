import { useFetched } from "../live/api";
import { link, nowMs } from "../live/store";
import { duration, percent, UNKNOWN } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Age } from "../ui/Time";
import { t } from "../ui/words";
import { Detections } from "./Detections";
import { HourCounts } from "./HourCounts";
import { type Crossing, crossings, type History, type LiveSound, pathOf } from "./model";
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
    "Learning, from {count} so far. Until it has a model, this crossing goes by the trains' positions.",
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
        summary={probability === null ? UNKNOWN : percent(probability)}
        empty={error ?? (crossing.learning && learning)}
      >
        <ProbabilityChart points={data?.train_probability ?? []} />
      </Panel>
    </>
  );
}

function Past({ crossing }: { crossing: Crossing }) {
  const revision = Math.floor(nowMs.value / 3000);
  const { data, error } = useFetched<History>(`${pathOf(crossing.id)}/history`, revision);
  return (
    <>
      <div class="wide">
        <Timeline states={data?.states ?? []} />
      </div>
      <Panel
        title={t("Counts by hour")}
        summary={t("Last {span}", { span: duration(86_400) })}
        empty={error}
      >
        {data && <HourCounts hours={data.hours} />}
      </Panel>
      <Detections crossingId={crossing.id} revision={revision} />
    </>
  );
}

export function CrossingPage({ id }: { id: string }) {
  const crossing = crossings.value.find((row) => row.id === id);
  if (!crossing) {
    return (
      <main class="page">
        {link.value === "live" ? t("There is no such crossing.") : t("Connecting…")}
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
            {t("Age of the sound:")} <Age time={crossing.time} />
          </span>
        </div>
      </div>
      <Sound crossing={crossing} />
      <SettingUp id={crossing.id} />
      <Past crossing={crossing} />
    </main>
  );
}
