import type { Route } from "../ui/router";
import { AccountPage } from "./AccountPage";
import { CrossingsStep } from "./CrossingsStep";
import { FeedsStep } from "./FeedsStep";
import { PeopleStep } from "./PeopleStep";
import { RailwayStep } from "./RailwayStep";
import { SensorsStep } from "./SensorsStep";
import "./setup.css";
import { TrainsStep } from "./TrainsStep";
import { UploadsStep } from "./uploads/UploadsStep";

export { FirstDay } from "./FirstDay";

export const ROUTES: Route[] = [
  [/^\/setup$/, RailwayStep],
  [/^\/setup\/files$/, UploadsStep],
  [/^\/setup\/feeds$/, FeedsStep],
  [/^\/setup\/trains$/, TrainsStep],
  [/^\/setup\/crossings$/, CrossingsStep],
  [/^\/setup\/people$/, PeopleStep],
  [/^\/setup\/sensors$/, SensorsStep],
  [/^\/account$/, AccountPage],
];
