import type { Route } from "../ui/router";

export { DelaysPanel as Overview } from "./DelaysPanel";
export const ROUTES: Route[] = [];
