import type { Route } from "../ui/router";
import { DelaysPage } from "./DelaysPage";

export { DelaysPanel as Overview } from "./DelaysPanel";
export const ROUTES: Route[] = [[/^\/delays$/, DelaysPage]];
