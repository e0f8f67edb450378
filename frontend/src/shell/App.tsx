import * as crossings from "../crossings";
import * as delays from "../delays";
import * as desk from "../desk";
import { Banners } from "../desk/Banners";
import { LookingBack } from "../desk/LookingBack";
import { LinePage } from "../line/LinePage";
import * as parts from "../parts";
import * as register from "../register";
import * as setup from "../setup";
import * as trackers from "../trackers";
import * as trains from "../trains";
import { path, type Route } from "../ui/router";
import { t } from "../ui/words";
import { Overview } from "./Overview";
import "./shell.css";
import { TopBar } from "./TopBar";

const ROUTES: Route[] = [
  [/^\/$/, Overview],
  [/^\/line$/, LinePage],
  ...[crossings, trains, trackers, delays, parts, desk, register, setup].flatMap(
    (part) => part.ROUTES,
  ),
];

function Page() {
  for (const [pattern, View] of ROUTES) {
    const match = pattern.exec(path.value);
    if (match) return <View key={path.value} id={decodeURIComponent(match[1] ?? "")} />;
  }
  return <main class="page">{t("There is no such page.")}</main>;
}

export function App() {
  return (
    <>
      <TopBar />
      <div class="banners">
        <crossings.ConflictBanner />
        <Banners />
        <LookingBack />
      </div>
      <Page />
      <parts.LoggedBar />
    </>
  );
}
