import { computed } from "@preact/signals";
import { lines } from "../network/lines";
import { network } from "../network/railway";
import { locate, ofLine, ofTrack, type Strip } from "./strips";

const MAX_TRACKS = 6;

/** The longest tracks, less those that run beside one already taken. */
function mainTracks(): Strip[] {
  const { stations } = network.value;
  // An OpenStreetMap way is a fragment with no name that means anything.
  const tracks = network.value.tracks.filter((track) => !track.from_osm);
  const taken: Strip[] = [];
  for (const track of tracks.toSorted((a, b) => b.length_m - a.length_m).slice(0, 50)) {
    const strip = ofTrack(track, stations);
    const places = strip.placed.flatMap(({ from, to }) => [from, to]);
    const isNew = places.some((place) => !taken.some((other) => locate(other, place)));
    if (isNew && taken.length < MAX_TRACKS) taken.push(strip);
  }
  return taken;
}

/** The timetable's lines; and the track itself, if they do not say where their stations are. */
export const strips = computed(() => {
  const timetabled = lines.value.map(ofLine);
  return timetabled.some((strip) => strip.placed.length)
    ? timetabled
    : [...timetabled, ...mainTracks()];
});
