/** Stations, and whatever stands or moves on the map, each named where there is room. */
import { computed } from "@preact/signals";
import type { Map as Leaflet } from "leaflet";
import type { VNode } from "preact";
import { withoutTown } from "../../ui/room";
import { textWidthPx } from "../../ui/textWidth";
import { lines } from "../lines";
import { network, type Place } from "../railway";
import { ABOVE_FIRST, BELOW_FIRST, Room, type Spot } from "./layout";

export interface Mark extends Place {
  key: string;
  name: string;
  radiusPx: number;
  /** It steps aside for another, and a line leads to where it is. */
  givesWay?: boolean;
  /** It is named first, and nothing covers it. */
  isUrgent?: boolean;
  /** The keyboard picks in the lists, and here moves the map. */
  props?: { "aria-current"?: boolean; onClick?: () => void };
  draw: () => VNode;
  /** What lies on the ground at its true place. */
  drawUnder?: (pxPerM: number) => VNode;
}

const EQUATOR_M = 40_075_017;
const PX2_PER_NAME = 5000; // more names than this would hide the track
const PX2_PER_STATION = 6000;
const FONT_PX = 12;
const HALO_PX = 6;
const MOST_CROSSINGS = 300;

/** Those that the most lines call or end at come first, as a railway is known by them. */
const stations = computed(() => {
  const weights = new Map<string, number>();
  for (const { id, x } of lines.value.flatMap((line) => line.stations)) {
    weights.set(id, (weights.get(id) ?? 0) + (x === 0 || x === 1 ? 3 : 1));
  }
  const brief = withoutTown(network.value.stations.map(({ name }) => name));
  return network.value.stations
    .map((station) => ({ ...station, name: brief(station.name) || station.id }))
    .sort((a, b) => (weights.get(b.id) ?? 0) - (weights.get(a.id) ?? 0));
});

/** Without what the map's buttons, scale and credits cover. */
function roomOn(map: Leaflet): Room {
  const room = new Room(map.getSize().x, map.getSize().y);
  const frame = map.getContainer().parentElement as HTMLElement;
  const { x, y } = frame.getBoundingClientRect();
  for (const control of frame.querySelectorAll(".map-buttons > *, .credits, .leaflet-control")) {
    const { left, top, right, bottom } = control.getBoundingClientRect();
    room.block({ minX: left - x, minY: top - y, maxX: right - x, maxY: bottom - y });
  }
  return room;
}

const moved = ({ xPx, yPx }: Spot) => `translate(${xPx},${yPx})`;
const isFirst = (mark: Mark) => Number(!!(mark.isUrgent || mark.props?.["aria-current"]));

interface Props {
  map: Leaflet;
  /** A new one at each move, since with the same props nothing is drawn again. */
  view: { zoom: number };
  marks: Mark[];
  /** Without the network's stations and level crossings. */
  isBare: boolean;
}

export function Marks({ map, view, marks, isBare }: Props) {
  const { x: width, y: height } = map.getSize();
  const aroundPx = 256 * 2 ** view.zoom;
  const pxPerM = aroundPx / (EQUATOR_M * Math.cos((map.getCenter().lat * Math.PI) / 180));
  const inView = <T extends Place>(places: T[], radiusPx: number) =>
    places.flatMap((place) => {
      const { x, y } = map.latLngToContainerPoint([place.lat_deg, place.lon_deg]);
      const isIn = x >= 0 && x <= width && y >= 0 && y <= height;
      return isIn ? [{ radiusPx, ...place, xPx: x, yPx: y }] : [];
    });
  const room = roomOn(map);

  const wanted = inView(marks, 0);
  wanted.filter((mark) => mark.isUrgent).forEach((mark) => room.keep(mark));
  const placed = wanted.map((mark) => ({ mark, at: mark.givesWay ? room.near(mark) : mark }));
  wanted.filter((mark) => !mark.givesWay).forEach((mark) => room.keep(mark));

  const stops = inView(isBare ? [] : stations.value, 5);
  const isSparse = stops.length <= (width * height) / PX2_PER_STATION;
  if (isSparse) stops.forEach((stop) => room.keep(stop));
  const mapped = inView(isBare ? [] : network.value.level_crossings, 4);
  const crossings = mapped.length <= MOST_CROSSINGS ? mapped : [];

  const names: VNode[] = [];
  const pointers: string[] = [];
  function name(key: string, text: string, spot: Spot, isGround: boolean): boolean {
    if (!text || names.length > Math.max((width * height) / PX2_PER_NAME, 24)) return false;
    const [weight, sides] = isGround ? [400, BELOW_FIRST] : [600, ABOVE_FIRST];
    const widthPx = textWidthPx(text, FONT_PX, weight) + HALO_PX;
    // A station's name goes further out when a train stands on it, and a line leads there.
    const further = (radiusPx: number) =>
      isGround && isSparse ? room.beside({ ...spot, radiusPx }, widthPx, sides.slice(0, 2)) : null;
    const near = room.beside(spot, widthPx, sides);
    const at = near ?? further(18) ?? further(32);
    if (!at) return false;
    if (!near) pointers.push(`M${spot.xPx},${spot.yPx}V${at[1] + 7 * Math.sign(spot.yPx - at[1])}`);
    names.push(
      <text key={key} class={isGround ? "quiet" : undefined} x={at[0]} y={at[1] + 4}>
        {text}
      </text>,
    );
    return true;
  }
  const ranked = placed.toSorted((a, b) => isFirst(b.mark) - isFirst(a.mark));
  for (const { mark, at } of ranked) name(mark.key, mark.name, at, false);
  const named = stops.filter((stop) => {
    // Among many, only a named station has a full dot, which needs room too.
    if (!isSparse && !room.isFree(stop)) return false;
    const isNamed = name(
      `stop ${stop.id}`,
      stop.name,
      { ...stop, radiusPx: isSparse ? 7 : 4 },
      true,
    );
    if (isNamed) room.keep(stop);
    return isNamed;
  });
  for (const crossing of isSparse ? crossings : []) {
    const isNamed = marks.some((mark) => mark.name === crossing.name);
    if (!isNamed) name(`mapped ${crossing.id}`, crossing.name, crossing, true);
  }

  const dots = (spots: Spot[], shape: string) =>
    spots.map(({ xPx, yPx }) => `M${xPx},${yPx}${shape}`).join("");
  const ring = (r: number) => `m${-r},0a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
  return (
    <svg class="marks" width={width} height={height} aria-hidden="true">
      <path class="pointers" d={pointers.join("")} />
      {crossings.length > 0 && (
        <path class="level-crossings" d={dots(crossings, "m-3,-3l6,6m-6,0l6,-6")} />
      )}
      {!isSparse && <path class="stops dense" d={dots(stops, ring(1.2))} />}
      <path class="stops" d={isSparse ? dots(stops, ring(4)) : dots(named, ring(3))} />
      <g>
        {wanted.map(
          (mark) =>
            mark.drawUnder && (
              <g key={mark.key} transform={moved(mark)}>
                {mark.drawUnder(pxPerM)}
              </g>
            ),
        )}
      </g>
      <path
        class="leaders"
        d={placed.map(({ mark, at }) => `M${mark.xPx},${mark.yPx}L${at.xPx},${at.yPx}`).join("")}
      />
      <g class="pickable">
        {ranked.toReversed().map(({ mark, at }) => (
          <g
            key={mark.key}
            transform={moved(at)}
            aria-current={mark.props?.["aria-current"]}
            onClick={mark.props?.onClick}
          >
            {mark.draw()}
          </g>
        ))}
      </g>
      <g>{names}</g>
    </svg>
  );
}
