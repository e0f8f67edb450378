import type { Route } from "../ui/router";

export { TrainsPanel as Overview } from "./TrainsPanel";
export const ROUTES: Route[] = [];
