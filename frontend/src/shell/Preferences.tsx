import { caller, csrfToken } from "../live/api";
import { chosenMode, mode, setLanguage, sound } from "../ui/preferences";
import { Link, path, setParameter } from "../ui/router";
import { language, t } from "../ui/words";

interface ChoiceProps {
  label: string;
  value: string;
  options: Record<string, string>;
  onChange: (value: string) => void;
}

function Choice({ label, value, options, onChange }: ChoiceProps) {
  return (
    <label>
      {label}
      <select value={value} onChange={(event) => onChange(event.currentTarget.value)}>
        {Object.entries(options).map(([key, name]) => (
          <option key={key} value={key}>
            {name}
          </option>
        ))}
      </select>
    </label>
  );
}

export function Preferences() {
  function setMode(value: string): void {
    chosenMode.value = value;
    setParameter("mode", "");
  }
  return (
    // Another page closes it.
    <details key={path.value} class="preferences">
      <summary title={caller.name}>{caller.name}</summary>
      <div>
        <Choice
          label={t("Language")}
          value={language}
          options={{ en: "English", ja: "日本語" }}
          onChange={setLanguage}
        />
        <Choice
          label={t("Display")}
          value={mode.value}
          options={{
            auto: t("As the system"),
            light: t("Light"),
            dark: t("Dark"),
            wall: t("Wall"),
          }}
          onChange={setMode}
        />
        <Choice
          label={t("Sound")}
          value={sound.value}
          options={{ off: t("Off"), on: t("On") }}
          onChange={(value) => (sound.value = value)}
        />
        <Link to="/account">{t("Change password")}</Link>
        <form method="post" action="/accounts/logout/">
          <input type="hidden" name="csrfmiddlewaretoken" value={csrfToken} />
          <button>{t("Sign out")}</button>
        </form>
      </div>
    </details>
  );
}
