import { Link } from "../ui/router";
import { t } from "../ui/words";

export function PartsTabs() {
  return (
    <nav class="tabs no-print" aria-label={t("Parts to replace")}>
      <Link to="/parts">{t("Replacement list")}</Link>
      <Link to="/parts/alarms">{t("Alarms")}</Link>
      <Link to="/parts/learning">{t("Learning")}</Link>
    </nav>
  );
}
