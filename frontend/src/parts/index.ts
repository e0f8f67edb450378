import type { Route } from "../ui/router";
import { AlarmsPage } from "./AlarmsPage";
import { IncidentPage } from "./incident/IncidentPage";
import { LearningPage } from "./LearningPage";
import { ReplacementsPage } from "./ReplacementsPage";

export { PartsPanel as Overview } from "./PartsPanel";
export const ROUTES: Route[] = [
  [/^\/parts$/, ReplacementsPage],
  [/^\/parts\/alarms$/, AlarmsPage],
  [/^\/parts\/learning$/, LearningPage],
  [/^\/parts\/(\d+)$/, IncidentPage],
];
