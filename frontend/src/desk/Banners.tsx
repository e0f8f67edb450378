import { link } from "../live/store";
import { duration } from "../ui/format";
import { Link } from "../ui/router";
import { t } from "../ui/words";
import { system } from "./model";

/** A lost link greys everything out; a backlog or a stopped worker only makes things late. */
export function Banners() {
  if (link.value === "lost") {
    return (
      <p class="lost" role="alert">
        ▲ {t("The link to the server is lost, so nothing here is live. Reconnecting…")}
      </p>
    );
  }
  const { down = [], lag_s = 0 } = system.value ?? {};
  if (!down.length && !lag_s) return null;
  return (
    <p class="behind" role="status">
      ◔{" "}
      {lag_s
        ? t("Analysis is {lag} behind the sensors. Nothing is lost.", { lag: duration(lag_s) })
        : t("Part of the server is not answering, so new data may wait.")}{" "}
      <Link to="/system">{t("System")}</Link>
    </p>
  );
}
