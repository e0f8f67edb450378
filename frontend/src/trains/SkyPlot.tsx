import { withRoom } from "../ui/room";
import { t } from "../ui/words";
import type { Satellite } from "./model";

const RADIUS = 100;
const NAME_PX = 20;

function place({ azimuth_deg, elevation_deg }: Satellite) {
  const out = RADIUS * (1 - elevation_deg / 90);
  const bearing = (azimuth_deg * Math.PI) / 180;
  return { xPx: out * Math.sin(bearing), yPx: -out * Math.cos(bearing), widthPx: NAME_PX };
}

/** The sky from below the antenna: north up, and the zenith in the middle. */
export function SkyPlot({ satellites }: { satellites: Satellite[] }) {
  const distrusted = satellites.filter((satellite) => !satellite.trusted);
  const marks = satellites.map((satellite) => ({ ...satellite, ...place(satellite) }));
  const named = withRoom(marks.toSorted((a, b) => +a.trusted - +b.trusted));
  return (
    <div class="sky">
      <svg viewBox="-118 -118 236 236" role="img" aria-label={t("Where the satellites are")}>
        {[1, 2 / 3, 1 / 3].map((share) => (
          <circle key={share} class="ring" r={RADIUS * share} />
        ))}
        <text y={-RADIUS - 5}>N</text>
        {marks.map((satellite) => (
          <g key={satellite.id} transform={`translate(${satellite.xPx},${satellite.yPx})`}>
            <title>{satellite.id}</title>
            {satellite.trusted ? (
              <circle class="trusted" r={3.5} />
            ) : (
              <path class="distrusted" d="M-4,-4L4,4M-4,4L4,-4" />
            )}
            {named.has(satellite) && <text y={13}>{satellite.id}</text>}
          </g>
        ))}
      </svg>
      <div class="grow" tabIndex={0}>
        <p class="quiet">{t("● trusted ✕ distrusted, as reflected or faulty")}</p>
        {distrusted.length > 0 && (
          <table>
            <thead>
              <tr>
                <th>{t("Distrusted")}</th>
                <th class="figure">{t("Elevation")}</th>
                <th class="figure">{t("Too long by")}</th>
              </tr>
            </thead>
            <tbody>
              {distrusted.map(({ id, elevation_deg, excess_m }) => (
                <tr key={id}>
                  <th scope="row">{id}</th>
                  <td class="figure">{elevation_deg}°</td>
                  <td class="figure">{Math.round(excess_m)} m</td>
                </tr>
              ))}
            </tbody>
          </table>
        )}
      </div>
    </div>
  );
}
