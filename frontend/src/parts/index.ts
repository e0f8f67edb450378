import type { Route } from "../ui/router";

export { PartsPanel as Overview } from "./PartsPanel";
export const ROUTES: Route[] = [];
