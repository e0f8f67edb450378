import type { Route } from "../ui/router";

export { CrossingsPanel as Overview } from "./CrossingsPanel";
export const ROUTES: Route[] = [];
