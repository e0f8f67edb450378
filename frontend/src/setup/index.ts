import type { Route } from "../ui/router";

export { FirstDay } from "./FirstDay";

export const ROUTES: Route[] = [];
