/** Where a train is, as a dispatcher would say it: by stations. */
import type { Network, Place } from "../network/railway";
import { t } from "../ui/words";
import type { Position } from "./model";

const AT_M = 200;
const STANDING_MPS = 1;
const NEAR_M = 1000;
const M_PER_DEG = 111_195;

type Station = Network["stations"][number];

function apartM(a: Place, b: Place): number {
  const east = (a.lon_deg - b.lon_deg) * Math.cos((a.lat_deg * Math.PI) / 180);
  return M_PER_DEG * Math.hypot(a.lat_deg - b.lat_deg, east);
}

/** `leg` is its trip's last and next station. Empty if no station has a place. */
export function whereabouts(train: Position, stations: Station[], leg: string[] = []): string {
  let [name, awayM] = ["", Infinity];
  for (const station of stations) {
    const m = apartM(train, station);
    if (m < awayM) [name, awayM] = [station.name || station.id, m];
  }
  if (!name) return "";
  const isSure = (train.bound_m ?? 0) <= AT_M && (train.speed_mps ?? 0) < STANDING_MPS;
  if (awayM <= AT_M && isSure) return t("At {station}", { station: name });
  const [from, to] = leg.map((id) => stations.find((station) => station.id === id));
  // A trip's calls can lag behind the train, so they count only while it is between them.
  if (from && to && Math.max(apartM(train, from), apartM(train, to)) < apartM(from, to)) {
    return `${from.name} → ${to.name}`;
  }
  return awayM <= NEAR_M
    ? t("Near {station}", { station: name })
    : t("{km} km from {station}", { km: Math.round(awayM / 1000), station: name });
}
