import { network } from "../network/railway";
import type { Tone } from "../ui/Badge";
import { UNKNOWN } from "../ui/format";
import { t } from "../ui/words";
import type { Position, Train } from "./model";

const STATUSES: Record<Position["status"], [Tone, string, string]> = {
  on_track: ["calm", t("On track"), t("The receiver and the track agree.")],
  ambiguous: ["calm", t("Track unsure"), t("The receiver cannot tell this track from another.")],
  coasting: ["unknown", t("Coasting"), t("Nothing usable comes from the sky, so the bound grows.")],
  off_network: ["unknown", t("Off the network"), t("The receiver puts it on no known track.")],
};

/** "On track" and "off the network" both claim more than a timetable's track can tell. */
export function statusOf({ status, rough }: Train): [Tone, string, string] {
  if (rough && status !== "coasting") {
    return ["calm", t("On its line"), t("The track is the timetable's, so it is only rough.")];
  }
  if (status === "off_network" && !network.value.tracks.length) {
    return ["calm", t("No track known"), t("Import a timetable or a track to place it on.")];
  }
  return STATUSES[status];
}

export const chainage = ({ chainage_m, rough }: Train) =>
  chainage_m === null || rough ? "" : `${(chainage_m / 1000).toFixed(3)} km`;

export const bound = ({ bound_m }: Position) =>
  bound_m === null
    ? ""
    : bound_m < 1000
      ? `±${Math.ceil(bound_m)} m`
      : `±${(Math.ceil(bound_m / 100) / 10).toFixed(1)} km`;

export const speed = ({ speed_mps }: Position) =>
  speed_mps === null ? UNKNOWN : `${Math.round(speed_mps * 3.6)} km/h`;
