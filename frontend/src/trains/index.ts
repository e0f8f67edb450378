import type { Route } from "../ui/router";
import { TrainPage } from "./TrainPage";
import "./trains.css";

export { TrainsPanel as Overview } from "./TrainsPanel";
export const ROUTES: Route[] = [[/^\/trains(?:\/(.+))?$/, TrainPage]];
