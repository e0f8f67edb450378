import type { Route } from "../ui/router";
import { HandoversPage, ReportPage, SignedPage } from "./report/ReportPage";
import { SystemPage } from "./SystemPage";

export const ROUTES: Route[] = [
  [/^\/report$/, ReportPage],
  [/^\/report\/handovers$/, HandoversPage],
  [/^\/report\/(\d+)$/, SignedPage],
  [/^\/system$/, SystemPage],
];
