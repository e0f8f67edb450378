import type { Tone } from "../ui/Badge";
import { UNKNOWN } from "../ui/format";
import { t } from "../ui/words";
import type { Position } from "./model";

export const STATUSES: Record<Position["status"], [Tone, string, string]> = {
  on_track: ["calm", t("On track"), t("The receiver and the track agree.")],
  ambiguous: ["calm", t("Track unsure"), t("The receiver cannot tell this track from another.")],
  coasting: ["unknown", t("Coasting"), t("Nothing usable comes from the sky, so the bound grows.")],
  off_network: ["unknown", t("Off the network"), t("The receiver puts it on no known track.")],
};

export const chainage = ({ chainage_m }: Position) =>
  chainage_m === null ? "" : `${(chainage_m / 1000).toFixed(3)} km`;

export const bound = ({ bound_m }: Position) =>
  bound_m === null ? "" : `±${Math.ceil(bound_m)} m`;

export const speed = ({ speed_mps }: Position) =>
  speed_mps === null ? UNKNOWN : `${Math.round(speed_mps * 3.6)} km/h`;
