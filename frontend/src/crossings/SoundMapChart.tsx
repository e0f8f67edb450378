import { useEffect, useRef } from "preact/hooks";
import { clock } from "../ui/Time";
import { t } from "../ui/words";
import type { SoundMap } from "./model";
import { Plot } from "./Plot";

const FAINTEST_PERCENT = 8;
const FULL_PERCENT = 60;

function paint(canvas: HTMLCanvasElement, rows: number[][]): void {
  const context = canvas.getContext("2d");
  if (!context || !rows[0]) return;
  [canvas.width, canvas.height] = [rows[0].length, rows.length];
  const image = context.createImageData(canvas.width, canvas.height);
  const scale = 255 / (FULL_PERCENT - FAINTEST_PERCENT);
  rows
    .toReversed()
    .flat()
    .forEach((fit, n) => (image.data[4 * n + 3] = (fit - FAINTEST_PERCENT) * scale));
  context.putImageData(image, 0, 0);
  // The map is drawn as opacity, and then inked in the theme's colour.
  context.globalCompositeOperation = "source-in";
  context.fillStyle = getComputedStyle(canvas).color;
  context.fillRect(0, 0, canvas.width, canvas.height);
}

export function SoundMapChart({ map }: { map: SoundMap }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  useEffect(() => void (canvas.current && paint(canvas.current, map.fit_percent)), [map]);
  const spanMs = (map.fit_percent[0]?.length ?? 0) * map.column_s * 1000;
  return (
    <Plot
      height="13rem"
      left={[t("Right"), t("In front"), t("Left")]}
      below={[1, 0.5, 0].map((back) => clock(Date.parse(map.end) - back * spanMs, "second"))}
    >
      <canvas ref={canvas} role="img" aria-label={t("Where sound comes from, against time")} />
    </Plot>
  );
}
