import { Trackers } from "../trackers/TrackersPage";
import { StepPage } from "./StepPage";

export const TrainsStep = () => (
  <StepPage>
    <div class="stacked trackers">
      <Trackers />
    </div>
  </StepPage>
);
