import type { Tone } from "../ui/Badge";
import { UNKNOWN } from "../ui/format";
import type { Position } from "./model";

export const STATUSES: Record<Position["status"], [Tone, string, string]> = {
  on_track: ["calm", "On track", "The receiver and the track agree."],
  ambiguous: ["unknown", "Track unsure", "The receiver cannot tell this track from another."],
  coasting: ["unknown", "Coasting", "Nothing usable comes from the sky, so the bound grows."],
  off_network: ["unknown", "Off the network", "The receiver puts it on no known track."],
};

export const chainage = ({ chainage_m }: Position) =>
  chainage_m === null ? "" : `${(chainage_m / 1000).toFixed(3)} km`;

export const bound = ({ bound_m }: Position) =>
  bound_m === null ? "" : `±${Math.ceil(bound_m)} m`;

export const speed = ({ speed_mps }: Position) =>
  speed_mps === null ? UNKNOWN : `${Math.round(speed_mps * 3.6)} km/h`;
