import type { Route } from "../ui/router";
import { CrossingPage } from "./CrossingPage";
import "./crossings.css";

export { ConflictBanner } from "./ConflictBanner";
export { CrossingsPanel as Overview } from "./CrossingsPanel";
export const ROUTES: Route[] = [[/^\/crossings\/(.+)$/, CrossingPage]];
