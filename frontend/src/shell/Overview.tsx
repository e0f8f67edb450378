import { signal } from "@preact/signals";
import * as crossings from "../crossings";
import * as delays from "../delays";
import { AttentionPanel } from "../desk/AttentionPanel";
import { system } from "../desk/model";
import { LinePanel } from "../line/LinePanel";
import * as parts from "../parts";
import { FirstDay } from "../setup";
import * as trains from "../trains";
import "./overview.css";

const tall = matchMedia("(height >= 58rem)");
const isTall = signal(tall.matches);
tall.onchange = () => (isTall.value = tall.matches);

export function Overview() {
  return (
    <main class="overview">
      {system.value?.has_feeds === false ? <FirstDay /> : <AttentionPanel />}
      <div class="railway">
        <LinePanel rows={isTall.value ? 3 : 2} />
        <div class="panels">
          <div class="column">
            <trains.Overview />
            <crossings.Overview />
          </div>
          <div class="column">
            <delays.Overview />
            <parts.Overview />
          </div>
        </div>
      </div>
    </main>
  );
}
