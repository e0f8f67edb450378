import * as crossings from "../crossings";
import * as delays from "../delays";
import { link } from "../live/store";
import * as parts from "../parts";
import * as trains from "../trains";
import { path, type Route } from "../ui/router";
import "./shell.css";
import { TopBar } from "./TopBar";

function Overview() {
  return (
    <main class="overview">
      <crossings.Overview />
      <trains.Overview />
      <delays.Overview />
      <parts.Overview />
    </main>
  );
}

const ROUTES: Route[] = [
  [/^\/$/, Overview],
  ...[crossings, trains, delays, parts].flatMap((panel) => panel.ROUTES),
];

function Page() {
  for (const [pattern, View] of ROUTES) {
    const match = pattern.exec(path.value);
    if (match) return <View key={path.value} id={decodeURIComponent(match[1] ?? "")} />;
  }
  return <main class="page">There is no such page.</main>;
}

export function App() {
  return (
    <>
      <TopBar />
      <crossings.ConflictBanner />
      {link.value === "lost" && (
        <p class="lost" role="alert">
          ▲ The link to the server is lost, so nothing here is live. Reconnecting…
        </p>
      )}
      <Page />
    </>
  );
}
