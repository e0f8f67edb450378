import { useState } from "preact/hooks";
import { Panel } from "../ui/Panel";
import { t } from "../ui/words";
import { BoxCommands } from "./BoxCommands";
import { Input, Select } from "./form";
import { StepPage } from "./StepPage";

const ALARMS = "alarms monitor.csv --follow";
const SENSORS = {
  [ALARMS]: t("A monitor's log of alarms"),
  "gnss /dev/ttyACM0": t("A satellite receiver on a train"),
  "lidar --address 192.168.1.112": t("A Livox LiDAR on a train"),
  "odometer /dev/ttyUSB0": t("An odometer on a train"),
};

export function SensorsStep() {
  const [source, setSource] = useState("monitor-1");
  const [sensor, setSensor] = useState(ALARMS);
  return (
    <StepPage>
      <Panel title={t("Other sensors")}>
        <div class="padded form-fields">
          <Select
            label={t("What the box reads")}
            hint={t(
              "To try a sensor first, put check after railweb agent. Others are under --help.",
            )}
            value={sensor}
            options={SENSORS}
            onChoice={setSensor}
          />
          <Input label={t("Name of its box")} maxLength={200} value={source} onText={setSource} />
          <BoxCommands key={source} source={source.trim()} sensors={[sensor]} />
        </div>
      </Panel>
    </StepPage>
  );
}
