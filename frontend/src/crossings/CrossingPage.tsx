import { useFetched } from "../live/api";
import { link, nowMs } from "../live/store";
import { counted, percent } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Age } from "../ui/Time";
import { Detections } from "./Detections";
import { HourCounts } from "./HourCounts";
import { type Crossing, crossings, type History, type LiveSound, pathOf } from "./model";
import { ProbabilityChart } from "./ProbabilityChart";
import { SoundMapChart } from "./SoundMapChart";
import { Status } from "./Status";
import { Timeline } from "./Timeline";

function Sound({ crossing }: { crossing: Crossing }) {
  const second = Math.floor(nowMs.value / 1000);
  const { data, error } = useFetched<LiveSound>(`${pathOf(crossing.id)}/sound`, second);
  const probability = crossing.train_probability;
  const learning = `Learning: ${counted(crossing.passages_learnt, "train")} so far. Until it has a model, this crossing goes by the trains' positions.`;
  return (
    <>
      <Panel
        title="Sound map"
        summary="A passing vehicle draws an S; a standing one, a level line"
        empty={error ?? (!data?.sound_map && "It needs live sound from two microphones.")}
      >
        {data?.sound_map && <SoundMapChart map={data.sound_map} />}
      </Panel>
      <Panel
        title="Train probability"
        summary={probability === null ? "unknown" : percent(probability)}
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
      <Panel title="Counts by hour" summary="Last 24 hours" empty={error}>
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
        {link.value === "live" ? "There is no such crossing." : "Connecting…"}
      </main>
    );
  }
  return (
    <main class="page crossing">
      <div class="wide">
        <div class="row">
          <h2>{crossing.name}</h2>
          <Status crossing={crossing} />
          <span class="quiet age">
            Age of the sound: <Age time={crossing.time} />
          </span>
        </div>
      </div>
      <Sound crossing={crossing} />
      <Past crossing={crossing} />
    </main>
  );
}
