import type { Route } from "../ui/router";
import "./trackers.css";
import { TrackersPage } from "./TrackersPage";

export { AddTrainLink } from "./AddTrainLink";

export const ROUTES: Route[] = [[/^\/trackers$/, TrackersPage]];
