import { trainName } from "../crossings/model";
import { network } from "../network/railway";
import type { Tone } from "../ui/Badge";
import { UNKNOWN } from "../ui/format";
import { t } from "../ui/words";
import type { Basis, Position, Train } from "./model";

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

/** What stands in for the trip if there is none, and why it is as it is. */
export function basisOf({ trip_basis, assigned_by, coupled_to }: Train): [string, string] {
  const train = trainName(coupled_to ?? "");
  const words: Record<Basis, [string, string]> = {
    stated: ["", t("The train or its feed states it.")],
    inferred: ["", t("Inferred from where the train has been, and when.")],
    assigned: [t("Not in service"), t("Assigned by {name}.", { name: assigned_by ?? "" })],
    unsure: [t("Not sure"), t("Its running does not yet tell one trip from another.")],
    standing: [t("Not started"), t("Its trip is inferred once it has moved.")],
    no_trip: [t("No trip"), t("It keeps to no trip that is free: an empty or an extra run.")],
    coupled: [t("With {train}", { train }), t("It moves as one with {train}.", { train })],
  };
  return trip_basis ? words[trip_basis] : ["", ""];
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
