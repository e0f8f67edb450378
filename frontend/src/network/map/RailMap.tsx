import { computed } from "@preact/signals";
import * as L from "leaflet";
import "leaflet/dist/leaflet.css";
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { useSize } from "../../ui/useSize";
import { t } from "../../ui/words";
import { network, type Place, type Points } from "../railway";
import { Camera } from "./Camera";
import { useGestures } from "./gestures";
import "./map.css";
import { type Mark, Marks } from "./Marks";

interface Props {
  label: string;
  marks: Mark[];
  /** Lines to show in place of the network. */
  drawn?: Points[];
  /** The part of the network to show, such as one line. */
  part?: { id: string; places: Place[] };
  /** What a button offers to keep in the middle. With `spanM`, the map opens on it, that wide. */
  followed?: Place & { name: string; spanM?: number };
  /** Brought into view whenever it changes. */
  shown?: Place;
  onPlace?: (place: Place) => void;
}

const MAX_ZOOM = 21;
const MAX_TILE_ZOOM = 19;
const MOST_BROAD_LINES = 60; // more, and broad lines would run a station's tracks into one
const BROAD_FROM_ZOOM = 17;

const toLatLng = ({ lat_deg, lon_deg }: Place) => L.latLng(lat_deg, lon_deg);

function groundOf(lines: Points[], places: Place[]) {
  const track = lines.map((line) => line.map(([lon, lat]) => L.latLng(lat, lon)));
  return { track, bounds: L.latLngBounds([...track.flat(), ...places.map(toLatLng)]) };
}

const railwayGround = computed(() => {
  const { tracks, shapes, stations } = network.value;
  return groundOf(tracks.length ? tracks.map((track) => track.points) : shapes, stations);
});

function useLeaflet(onPan: () => void) {
  const canvas = useRef<HTMLDivElement>(null);
  const [made, setMade] = useState<{ map: L.Map; camera: Camera }>();
  const [view, setView] = useState({ zoom: 1 });
  useLayoutEffect(() => {
    const map = L.map(canvas.current as HTMLElement, {
      ...{ center: [30, 0], zoom: 1, minZoom: 1, maxZoom: MAX_ZOOM, zoomSnap: 0 },
      // The marks are laid out anew for each view, so they could not keep up with an animation.
      ...{ zoomAnimation: false, fadeAnimation: false, inertia: false, bounceAtZoomLimits: false },
      ...{ zoomControl: false, attributionControl: false, trackResize: false },
    });
    L.control.scale({ imperial: false }).addTo(map);
    map.on("move resize", () => setView({ zoom: map.getZoom() }));
    setMade({ map, camera: new Camera(map, onPan) });
    return () => void map.remove();
  }, []);
  return [canvas, made?.map ?? null, made?.camera, view] as const;
}

function useLayer(map: L.Map | null, make: () => L.Layer | null, inputs: unknown[]): void {
  useEffect(() => {
    const layer = map && make()?.addTo(map);
    return () => void layer?.remove();
  }, [map, ...inputs]);
}

function Credits() {
  const { tiles, credits } = network.value;
  return (
    <small class="credits">
      {tiles?.credit}{" "}
      {credits
        .filter(({ text }) => !tiles?.credit.includes(text))
        .map(({ text, url }) => (
          <a key={url} href={url} target="_blank" rel="noreferrer">
            {text}
          </a>
        ))}
    </small>
  );
}

/** The track and its stations, with its parent's marks on them. It needs no tiles. */
export function RailMap({ label, marks, drawn, part, followed, shown, onPlace }: Props) {
  const [frame, { width, height }] = useSize<HTMLDivElement>();
  const [wantsToFollow, setFollowing] = useState(!!followed?.spanM);
  const [canvas, map, camera, view] = useLeaflet(() => setFollowing(false));
  const [gestures, hint] = useGestures(map);
  const railway = railwayGround.value;
  const ground = useMemo(() => (drawn ? groundOf(drawn, []) : railway), [drawn, railway]);
  const following = wantsToFollow ? followed : undefined;
  const tileUrl = network.value.tiles?.url;

  function showAll(): void {
    const around = (places: Place[] = []) => L.latLngBounds(places.map(toLatLng));
    const bounds = [around(part?.places), ground.bounds, around(marks)].find((b) => b.isValid());
    if (bounds) camera?.fit(bounds);
  }
  // With no ground, the marks are all there is to go by.
  const hasStrays =
    !ground.bounds.isValid() &&
    (view.zoom === 1 || marks.some((mark) => !map?.getBounds().contains(toLatLng(mark))));
  useLayoutEffect(() => {
    if (!camera || !width || !height) return;
    camera.resize();
    if (camera.isMoved) return;
    if (following?.spanM) camera.fit(toLatLng(following).toBounds(following.spanM));
    else showAll();
  }, [camera, width, height, ground, hasStrays && marks, following?.spanM]);
  useLayoutEffect(() => {
    if (width) showAll();
  }, [part?.id]);
  useLayoutEffect(() => {
    if (following) camera?.centre(following);
  }, [camera, width, height, following?.lat_deg, following?.lon_deg, view.zoom]);
  useEffect(() => {
    if (shown && !map?.getBounds().contains(toLatLng(shown))) camera?.centre(shown);
  }, [camera, shown?.lat_deg, shown?.lon_deg]);
  useEffect(() => {
    if (!followed) setFollowing(false);
  }, [!followed]);

  useLayer(map, () => L.polyline(ground.track, { className: "track", interactive: false }), [
    ground,
  ]);
  const tileOptions = { maxZoom: MAX_ZOOM, maxNativeZoom: MAX_TILE_ZOOM };
  useLayer(map, () => (tileUrl ? L.tileLayer(tileUrl, tileOptions) : null), [tileUrl]);

  useEffect(() => {
    if (!map || !onPlace) return;
    const place = ({ lat, lng }: L.LatLng) => onPlace({ lat_deg: lat, lon_deg: lng });
    const handlers: L.LeafletEventHandlerFnMap = {
      click: ({ latlng }) => place(latlng.wrap()),
      keypress: (event) => event.originalEvent.key === "Enter" && place(map.getCenter().wrap()),
    };
    map.on(handlers);
    return () => void map.off(handlers);
  }, [map, onPlace]);

  const isThin = ground.track.length > MOST_BROAD_LINES && view.zoom < BROAD_FROM_ZOOM;
  return (
    <div
      class={`map ${isThin ? "thin" : ""} ${onPlace ? "placing" : ""}`}
      ref={frame}
      {...gestures}
    >
      <div ref={canvas} role="group" aria-label={label}>
        {map && width > 0 && <Marks map={map} view={view} marks={marks} isBare={!!drawn} />}
      </div>
      <div class="map-buttons">
        <button type="button" aria-label={t("Zoom in")} onClick={() => map?.zoomIn()}>
          +
        </button>
        <button type="button" aria-label={t("Zoom out")} onClick={() => map?.zoomOut()}>
          −
        </button>
        <button
          type="button"
          aria-label={t("Show all")}
          title={t("Show all")}
          onClick={() => (setFollowing(false), showAll())}
        >
          <svg viewBox="0 0 12 12" aria-hidden="true">
            <path d="M1,4V1h3M8,1h3v3M11,8v3h-3M4,11h-3v-3" />
          </svg>
        </button>
        {followed && (
          <button
            type="button"
            class="follow"
            aria-pressed={!!following}
            onClick={() => setFollowing(!following)}
          >
            {t("Follow {train}", { train: followed.name })}
          </button>
        )}
      </div>
      {hint && <p class="hint">{hint}</p>}
      <Credits />
    </div>
  );
}
