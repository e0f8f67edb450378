import { computed } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useMemo, useState } from "preact/hooks";
import { widthPx, withRoom } from "../ui/room";
import { useSize } from "../ui/useSize";
import { t } from "../ui/words";
import "./map.css";
import { cornersOf, drawable, pathOf } from "./lineDrawing";
import { fit, type Lens, type Place, type Projection, WHOLE } from "./projection";
import { network } from "./railway";
import { tilesOf } from "./tiles";

interface Props {
  label: string;
  /** What must be in view. By default, the whole network. */
  view?: Place[];
  children: (projection: Projection) => ComponentChildren;
}

const MARGIN_PX = 36;
const STEP_PX = 60;
const MAX_ZOOM = 512;
const MOST_NAMED = 60;
const MOST_CROSSINGS = 300;
const THIN_BELOW_PX_PER_M = 1.5;
const NAME_BELOW_PX = 16;
const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [1, 0],
  ArrowRight: [-1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

const lines = computed(() => {
  const { tracks, shapes } = network.value;
  return (tracks.length ? tracks.map((track) => track.points) : shapes).map(drawable);
});
const whole = computed(() => cornersOf(lines.value, network.value.stations));

function useLens() {
  const [lens, setLens] = useState<Lens>(WHOLE);
  const pan = (xPx: number, yPx: number) =>
    setLens((old) => (old.zoom > 1 ? { ...old, xPx: old.xPx + xPx, yPx: old.yPx + yPx } : old));
  const zoomBy = (factor: number) => () =>
    setLens(({ zoom, xPx, yPx }) =>
      zoom * factor > 1 ? { zoom: zoom * factor, xPx: xPx * factor, yPx: yPx * factor } : WHOLE,
    );
  const panning = {
    onPointerMove: (event: PointerEvent) => event.buttons && pan(event.movementX, event.movementY),
    onKeyDown(event: KeyboardEvent) {
      const [x, y] = ARROWS[event.key] ?? [];
      if (x === undefined || y === undefined) return;
      event.preventDefault();
      pan(x * STEP_PX, y * STEP_PX);
    },
  };
  return { lens, zoomBy, panning };
}

/** The track, its stations and level crossings. It needs no tiles. Its parent draws what stands and moves on them. */
export function TrackMap({ label, view, children }: Props) {
  const [box, { width, height }] = useSize<HTMLDivElement>();
  const { lens, zoomBy, panning } = useLens();
  const { stations, level_crossings, credits, tiles } = network.value;
  const { projection, ground } = useMemo(() => {
    const places = view ?? whole.value;
    if (!places.length || !width) return {};
    const projection = fit(places, width, height, MARGIN_PX, lens);
    const isInView = (xPx: number, yPx: number) =>
      xPx > 0 && xPx < width && yPx > 0 && yPx < height;
    const crossings = level_crossings.map(projection.toPx).filter((at) => isInView(...at));
    // Broad lines would run a station's tracks into one.
    const isThin = lines.value.length > MOST_NAMED && projection.pxPerM < THIN_BELOW_PX_PER_M;
    const marks = stations.map(({ id, name, ...place }) => {
      const [xPx, yPx] = projection.toPx(place);
      return { id, name: name || id, xPx, yPx, widthPx: widthPx(name || id) };
    });
    const inView = marks.filter(({ xPx, yPx }) => isInView(xPx, yPx));
    const isSparse = inView.length <= MOST_NAMED;
    const dots = inView.map(({ xPx, yPx }) => ({ xPx, yPx: yPx - NAME_BELOW_PX, widthPx: 8 }));
    const named = withRoom(isSparse ? inView : [], dots);
    const ground = (
      <g>
        {tiles?.url &&
          tilesOf(tiles.url, projection, width, height).map((tile) => (
            <image key={tile.href} {...tile} preserveAspectRatio="none" />
          ))}
        <path
          class={isThin ? "track thin" : "track"}
          d={pathOf(lines.value, projection, width, height)}
        />
        {crossings.length > 0 && crossings.length <= MOST_CROSSINGS && (
          <path
            class="level-crossings"
            d={crossings.map((at) => `M${at.join()}m-3,-3l6,6m-6,0l6,-6`).join("")}
          />
        )}
        {inView.map((mark) => (
          <g key={mark.id} class="stop" transform={`translate(${mark.xPx},${mark.yPx})`}>
            <circle r={isSparse ? 4 : 1.5} />
            {named.has(mark) && <text y={NAME_BELOW_PX + 4}>{mark.name}</text>}
          </g>
        ))}
      </g>
    );
    return { projection, ground };
  }, [network.value, view, width, height, lens]);
  return (
    <div class={lens.zoom > 1 ? "map zoomed" : "map"} ref={box} {...panning}>
      {projection && (
        <>
          <svg width={width} height={height} role="img" aria-label={label}>
            {ground}
            {children(projection)}
          </svg>
          <div class="zoom">
            <button aria-label={t("Zoom in")} disabled={lens.zoom >= MAX_ZOOM} onClick={zoomBy(2)}>
              +
            </button>
            <button aria-label={t("Zoom out")} disabled={lens.zoom === 1} onClick={zoomBy(0.5)}>
              −
            </button>
          </div>
          <small>
            {tiles?.credit}{" "}
            {credits
              .filter(({ text }) => !tiles?.credit.includes(text))
              .map(({ text, url }) => (
                <a key={url} href={url} target="_blank" rel="noreferrer">
                  {text}
                </a>
              ))}
          </small>
        </>
      )}
    </div>
  );
}
