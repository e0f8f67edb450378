/** Each channel's level, the checks of the wiring, and what passing cars show. */
import { call, hasRole, useFetched, useTick } from "../live/api";
import { Badge } from "../ui/Badge";
import { Panel } from "../ui/Panel";
import { TableBox } from "../ui/TableBox";
import { useAction } from "../ui/useAction";
import { t } from "../ui/words";
import { pathOf, type Setup } from "./model";

const FLOOR_DBFS = -90;

const CHECKS: Record<string, string> = {
  feed: t("Sound arrives"),
  two_channels: t("There are two channels"),
  hearing: t("Each microphone hears"),
  separate: t("They are two microphones"),
  level: t("The gain is not too high"),
  polarity: t("Wiring"),
  spacing: t("Spacing"),
};

const UNPLUGGED = t(
  "Check the plugs and the microphones' power. If they are right, raise the gain.",
);
const REMEDIES: Record<string, string> = {
  no_feed: t("Start the agent, and check its link."),
  wrong_rate: t("The card's real rate is another. Leave out --rate-hz."),
  dropouts: t("Sound is being lost. Check the USB cable, the box's power and its link."),
  repeating: t("The card has hung. Unplug it, and plug it in again."),
  silent: UNPLUGGED,
  hiss: UNPLUGGED,
  hum: t("Check the plugs, and the cables' screens and earth."),
  dead_channel: t("Check the plug and the power of the quieter channel."),
  duplicated_channel: t("Both inputs carry one signal. Check for a mono card, plug or setting."),
  clipped: t("Lower the gain."),
  two_channels: t("With one, trains are heard and vehicles are not."),
};

interface Props {
  id: string;
  setup: Setup;
}

function Choose({ id, choice, words }: { id: string; choice: Partial<Setup>; words: string }) {
  const { run, busy, problem } = useAction();
  const choose = () => run(() => call(`${pathOf(id)}/setup`, "POST", choice));
  if (!hasRole("maintainer")) return null;
  return (
    <>
      {" "}
      <button disabled={busy} onClick={choose}>
        {words}
      </button>
      {problem}
    </>
  );
}

function Polarity({ id, setup: { inverted, heard_inverted: heard } }: Props) {
  if (heard === null) return t("It is found when a car passes.");
  return (
    <>
      {heard ? t("They are wired opposite ways.") : t("They are wired alike.")}
      {heard !== inverted && (
        <Choose id={id} choice={{ inverted: heard }} words={t("Allow for it")} />
      )}
    </>
  );
}

function Spacing({ id, setup, passed }: Props & { passed: boolean | null }) {
  const { spacing_m: given, heard_spacing_m: spacing } = setup;
  const counts = { needed: setup.cars_needed, count: setup.cars_measured };
  return (
    <>
      {given && `${t("Set to {spacing} m.", { spacing: given })} `}
      {spacing
        ? t("Passing cars show {spacing} m.", { spacing })
        : t("It is found from {needed} passing cars that agree. Measured so far: {count}.", counts)}
      {spacing && !passed && (
        <Choose id={id} choice={{ spacing_m: spacing }} words={t("Use {spacing} m", { spacing })} />
      )}
      {given && !spacing && (
        <>
          {` ${t("If cars pass and none is measured, the set spacing is wrong.")}`}
          <Choose id={id} choice={{ spacing_m: null }} words={t("Measure it afresh")} />
        </>
      )}
    </>
  );
}

function Check({ id, setup, check }: Props & { check: Setup["checks"][number] }) {
  const { name, passed, fault } = check;
  const hearsRoad = setup.channels.length > 1;
  return (
    <tr>
      <th scope="row">{CHECKS[name]}</th>
      <td class="verdict">
        {passed === null && <Badge tone="unknown">{t("Not known")}</Badge>}
        {passed === true && <Badge tone="calm">{t("Good")}</Badge>}
        {passed === false && <Badge tone="warning">{t("Wrong")}</Badge>}
      </td>
      <td class="advice">
        {passed === false && REMEDIES[fault ?? name]}
        {hearsRoad && name === "polarity" && <Polarity id={id} setup={setup} />}
        {hearsRoad && name === "spacing" && <Spacing id={id} setup={setup} passed={passed} />}
      </td>
    </tr>
  );
}

function fixedSource({ angle_deg: angle, is_bell }: Setup["fixed_sources"][number]): string {
  const what = is_bell ? t("a bell") : t("a sound");
  return angle === null ? what : t("{what} at {angle}°", { what, angle });
}

const microphone = (channel: number, count: number) =>
  count < 2 ? t("Microphone") : channel ? t("Right microphone") : t("Left microphone");

export function SettingUp({ id }: { id: string }) {
  const { data: setup, error } = useFetched<Setup>(`${pathOf(id)}/setup`, useTick(1));
  return (
    <div class="wide">
      <Panel
        title={t("Microphones")}
        summary={t("Left and right are as seen from behind them. Speak close to one to check.")}
        empty={error}
      >
        <TableBox>
          <table class="setting-up">
            <tbody>
              {setup?.channels.map(({ level_dbfs: level, peak_dbfs: peak }, number, all) => (
                <tr key={number}>
                  <th scope="row">{microphone(number, all.length)}</th>
                  <td colSpan={2}>
                    <meter
                      min={FLOOR_DBFS}
                      max={0}
                      value={peak}
                      aria-label={microphone(number, all.length)}
                    />{" "}
                    {t("{level} dB, peak {peak}", { level: level.toFixed(), peak: peak.toFixed() })}
                  </td>
                </tr>
              ))}
              {setup?.checks.map((check) => (
                <Check key={check.name} id={id} setup={setup} check={check} />
              ))}
            </tbody>
          </table>
        </TableBox>
        {!!setup?.fixed_sources.length && (
          <p class="fixed-sources quiet">
            {t("Fixed sounds that it knows:")} {setup.fixed_sources.map(fixedSource).join(", ")}
          </p>
        )}
      </Panel>
    </div>
  );
}
