import type { ComponentChildren } from "preact";
import { useMemo, useState } from "preact/hooks";
import { widthPx, withRoom } from "../ui/room";
import { useSize } from "../ui/useSize";
import { t } from "../ui/words";
import "./map.css";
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
const NAME_BELOW_PX = 16;
const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [1, 0],
  ArrowRight: [-1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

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

/** The track and its stations. It needs no tiles. Its parent draws what stands and moves on them. */
export function TrackMap({ label, view, children }: Props) {
  const [box, { width, height }] = useSize<HTMLDivElement>();
  const { lens, zoomBy, panning } = useLens();
  const { tracks, shapes, stations, tiles } = network.value;
  const { projection, ground } = useMemo(() => {
    const lines = (tracks.length ? tracks.map((track) => track.points) : shapes).map((points) =>
      points.map(([lon_deg, lat_deg]) => ({ lat_deg, lon_deg })),
    );
    const places = view ?? [...lines.flat(), ...stations];
    if (!places.length || !width) return {};
    const projection = fit(places, width, height, MARGIN_PX, lens);
    const points = (line: Place[]) =>
      line.map((place) => projection.toPx(place).map((px) => px.toFixed(1)));
    const marks = stations.map(({ id, name, ...place }) => {
      const [xPx, yPx] = projection.toPx(place);
      return { id, name: name || id, xPx, yPx, widthPx: widthPx(name || id) };
    });
    const inView = marks.filter(
      ({ xPx, yPx }) => xPx > 0 && xPx < width && yPx > 0 && yPx < height,
    );
    const isSparse = inView.length <= MOST_NAMED;
    const dots = inView.map(({ xPx, yPx }) => ({ xPx, yPx: yPx - NAME_BELOW_PX, widthPx: 8 }));
    const named = withRoom(isSparse ? inView : [], dots);
    const ground = (
      <g>
        {tiles?.url &&
          tilesOf(tiles.url, projection, width, height).map((tile) => (
            <image key={tile.href} {...tile} preserveAspectRatio="none" />
          ))}
        <path class="track" d={lines.map((line) => `M${points(line).join("L")}`).join("")} />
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
          {tiles?.credit && <small>{tiles.credit}</small>}
        </>
      )}
    </div>
  );
}
