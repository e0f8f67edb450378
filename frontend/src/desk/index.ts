import type { Route } from "../ui/router";
import { ReportPage } from "./ReportPage";
import { SystemPage } from "./SystemPage";

export const ROUTES: Route[] = [
  [/^\/report$/, ReportPage],
  [/^\/system$/, SystemPage],
];
