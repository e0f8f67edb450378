import { hasRole } from "../live/api";
import { Link } from "../ui/router";
import { t } from "../ui/words";

/** Nothing, for those who may not. */
export const AddTrainLink = () =>
  hasRole("dispatcher") ? <Link to="/trackers">{t("Add a train")}</Link> : null;
