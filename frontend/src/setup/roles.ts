import type { Role } from "../live/api";
import { t } from "../ui/words";

export const ROLE_NAMES: Record<Role, string> = {
  viewer: t("Viewer"),
  dispatcher: t("Dispatcher"),
  maintainer: t("Maintainer"),
  administrator: t("Administrator"),
};

export const ROLE_RIGHTS: Record<Role, string> = {
  viewer: t("Sees everything, and changes nothing. Suits a wall display."),
  dispatcher: t("Acknowledges, adds trains and assigns their trips."),
  maintainer: t("Logs repairs, and looks after equipment and crossings."),
  administrator: t("May do everything, set-up and accounts included."),
};
