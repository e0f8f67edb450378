import { lookBack } from "../desk/LookingBack";
import { chosenStrip, line, search } from "../focus/filter";
import { strips } from "../line/routes";
import { caller } from "../live/api";
import { link, past, serverMs } from "../live/store";
import { fullName } from "../network/lines";
import { railway } from "../network/railway";
import { byName } from "../ui/format";
import { isFiltered, Link, path, setParameter, showsThePast } from "../ui/router";
import { clock } from "../ui/Time";
import { t } from "../ui/words";
import { Preferences } from "./Preferences";
import { SoundSwitch } from "./SoundSwitch";

const keepsTheRegister = caller.roles.includes("dispatcher") || caller.roles.includes("maintainer");

const Clock = () => (
  <span class="pair clock">
    {clock(serverMs.value, "second")}{" "}
    <small class="quiet" title={railway.value?.time_zone}>
      {railway.value?.time_zone.replace(/.*\//, "").replaceAll("_", " ")}
    </small>
  </span>
);

addEventListener("keydown", (event) => {
  if (event.key !== "/" || (event.target as Element).matches("input, select, textarea")) return;
  event.preventDefault();
  document.querySelector<HTMLElement>("[type=search]")?.focus();
});

function Filters() {
  return (
    <div class="filters" role="search">
      <input
        type="search"
        aria-label={t("Search")}
        placeholder={`${t("Search")}  /`}
        value={search.value}
        onInput={(event) => setParameter("q", event.currentTarget.value)}
      />
      {(strips.value.length > 1 || line.value) && (
        <select
          aria-label={t("Line")}
          value={chosenStrip.value?.id ?? line.value}
          onChange={(event) => setParameter("line", event.currentTarget.value)}
        >
          <option value="">{t("All lines")}</option>
          {strips.value
            .filter(({ id }) => id)
            .sort((a, b) => byName(a.name, b.name))
            .map((strip) => (
              <option key={strip.id} value={strip.id}>
                {fullName(strip)}
              </option>
            ))}
        </select>
      )}
    </div>
  );
}

export function TopBar() {
  return (
    <header class="top" data-link={link.value}>
      <div class="pair">
        <h1>Railweb</h1>
        <small class="quiet">{t("Advisory only")}</small>
      </div>
      <div class="pair railway-name">
        <span>{railway.value?.name}</span>
        {railway.value?.simulated && <span class="simulated">{t("Simulated")}</span>}
        {railway.value?.replay_of && (
          <span
            class="simulated"
            title={t("Recorded at {time}", { time: clock(railway.value.replay_of, "day") })}
          >
            {t("Replay")}
          </span>
        )}
      </div>
      <nav aria-label={t("Pages")}>
        <Link to="/">{t("Overview")}</Link>
        <Link to="/line">{t("Line")}</Link>
        <Link to="/delays">{t("Delays")}</Link>
        <Link to="/parts">{t("Parts")}</Link>
        <Link to="/report">{t("Report")}</Link>
        <Link to="/system">{t("System")}</Link>
        {keepsTheRegister && <Link to="/register">{t("Register")}</Link>}
        {caller.roles.includes("maintainer") && (
          <Link to={caller.roles.includes("administrator") ? "/setup" : "/setup/crossings"}>
            {t("Set up")}
          </Link>
        )}
        {caller.roles.includes("maintainer") && <a href="/admin/">{t("Admin")}</a>}
      </nav>
      {isFiltered(path.value) && <Filters />}
      {showsThePast(path.value) && !past.value && (
        <button class="look-back" onClick={lookBack}>
          {t("Look back")}
        </button>
      )}
      <SoundSwitch />
      <Clock />
      <Preferences />
    </header>
  );
}
