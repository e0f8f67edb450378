import type { ComponentChildren } from "preact";
import { useMemo } from "preact/hooks";
import { useSize } from "../ui/useSize";
import "./map.css";
import { fit, type Place, type Projection } from "./projection";
import { network } from "./railway";

interface Props {
  label: string;
  /** What must be in view. By default, the whole network. */
  view?: Place[];
  children: (projection: Projection) => ComponentChildren;
}

const MARGIN_PX = 36;

/** The track and its stops, with no tiles. Its parent draws what stands and moves on them. */
export function TrackMap({ label, view, children }: Props) {
  const [box, { width, height }] = useSize<HTMLDivElement>();
  const { tracks, stops } = network.value;
  const { projection, path } = useMemo(() => {
    const lines = tracks.map((track) =>
      track.points.map(([lon_deg, lat_deg]) => ({ lat_deg, lon_deg })),
    );
    const places = view ?? [...lines.flat(), ...stops];
    if (!places.length) return {};
    const projection = fit(places, width, height, MARGIN_PX);
    const points = (line: Place[]) =>
      line.map((place) => projection.toPx(place).map((px) => px.toFixed(1)));
    return { projection, path: lines.map((line) => `M${points(line).join("L")}`).join("") };
  }, [tracks, stops, view, width, height]);
  return (
    <div class="map" ref={box}>
      {projection && width > 0 && (
        <svg width={width} height={height} role="img" aria-label={label}>
          <path class="track" d={path} />
          {stops.map((stop) => (
            <g key={stop.id} class="stop" transform={`translate(${projection.toPx(stop).join()})`}>
              <circle r={5} />
              {stops.length <= 30 && <text y={24}>{stop.name || stop.id}</text>}
            </g>
          ))}
          {children(projection)}
        </svg>
      )}
    </div>
  );
}
