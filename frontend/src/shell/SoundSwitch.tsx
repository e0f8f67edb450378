import { isBlocked, turnOn } from "../desk/sound";
import { sound } from "../ui/preferences";
import { t } from "../ui/words";

/** Nobody should count on a sound that will not come. */
export function SoundSwitch() {
  if (sound.value === "on" && !isBlocked.value) return null;
  const why =
    sound.value === "on"
      ? t("The browser allows sound only after a click. Press to turn it on.")
      : t("Press to turn it on.");
  return (
    <button class="sound-off" title={why} onClick={turnOn}>
      <svg viewBox="0 0 16 12" aria-hidden="true">
        <path d="M1,4h2.5L7,1v10L3.5,8H1zM10,3.5l5,5m0,-5l-5,5" />
      </svg>
      {t("Sound off")}
    </button>
  );
}
