import { useState } from "preact/hooks";
import { call, hasRole } from "../live/api";
import { hasGround } from "../network/railway";
import { AddTrainLink } from "../trackers";
import { Command } from "../ui/Command";
import { Panel } from "../ui/Panel";
import { useAction } from "../ui/useAction";
import { t } from "../ui/words";

/** What to do next, until the first frame has come. */
export function FirstDay() {
  const { run, busy, problem } = useAction();
  const [token, setToken] = useState("");
  const make = () =>
    run(async () => {
      setToken((await call<{ token: string }>("tokens", "POST", { name: "first-agent" })).token);
    });
  const link = `--server ${location.origin} --token ${token || "TOKEN"}`;
  return (
    <Panel title={t("Getting started")}>
      <ol class="scroll steps" tabIndex={0}>
        <li>
          <b>{t("Import a line")}</b> {hasGround.value && `✓ ${t("done")}`}
          <p class="quiet">{t("On the server: its timetable, and its track if you have one.")}</p>
          <Command text={"railweb import gtfs gtfs.zip\nrailweb import track network.geojson"} />
        </li>
        <li>
          <b>{t("Put a phone in each cab")}</b>
          <p class="quiet">{t("It scans a QR code, and needs no app.")}</p>
          {hasRole("dispatcher") ? (
            <p>
              <AddTrainLink />
            </p>
          ) : (
            <Command text={'railweb tracker "Car 12"'} />
          )}
        </li>
        <li>
          <b>{t("Make a token")}</b> {token && `✓ ${t("done")}`}
          <p class="quiet">{t("For a live feed or another sensor, if you have one.")}</p>
          {hasRole("administrator") ? (
            <p>
              <button disabled={busy || !!token} onClick={make}>
                {t("Make a token")}
              </button>
            </p>
          ) : (
            <Command text="railweb token first-agent --role agent" />
          )}
          {problem}
        </li>
        <li>
          <b>{t("Start an agent")}</b>
          <p class="quiet">
            {t("Where the data is. The other sensors are under railweb agent --help.")}
          </p>
          <Command text={`railweb agent gtfs-rt FEED_ADDRESS ${link}`} />
          <Command text={`railweb agent alarms monitor.csv --follow ${link}`} />
        </li>
      </ol>
    </Panel>
  );
}
