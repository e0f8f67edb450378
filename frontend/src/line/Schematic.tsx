import { crossings } from "../crossings/model";
import { picking } from "../focus/pick";
import { coloured } from "../network/LineName";
import { incidents } from "../parts/model";
import { inside, LETTER_PX, shortened, widthPx, withoutTown, withRoom } from "../ui/room";
import { useSize } from "../ui/useSize";
import { t } from "../ui/words";
import "./line.css";
import { CrossingMark, MoverMarks, type ToPx } from "./marks";
import { along, locate, type Strip } from "./strips";

const ROW_PX = 82;
const RAIL_PX = 35;
const NAME_PX = 42;
const MARGIN_PX = 64;
const SLANT_DEG = 35;
const SLANTED_APART_PX = 19;
const SLANTED_FROM_PX = 700;
const SLANTED_LETTERS = 22;

/** Ends and forks come first, as they are what a line is known by. */
function namesOf({ stations, sections }: Strip, xPxOf: (x: number) => number, width: number) {
  const brief = withoutTown(stations.map(({ name }) => name));
  const names = stations.map((station) => {
    const text = brief(station.name);
    const [atPx, roomPx] = [xPxOf(station.x), widthPx(text) + 2 * LETTER_PX];
    const xPx = inside(atPx, roomPx, width);
    const ways = sections.filter(({ from, to }) => from === station || to === station).length;
    const rank = station.x === 0 || station.x === 1 || ways === 1 ? 0 : ways > 2 ? 1 : 2;
    return { station, text, atPx, xPx, yPx: station.row * ROW_PX, widthPx: roomPx, rank };
  });
  return names.sort((a, b) => a.rank - b.rank);
}

/** With `roomy`, names that do not fit side by side are slanted, so that every station has one. */
export function Schematic({ strip, roomy }: { strip: Strip; roomy: boolean }) {
  const [box, { width }] = useSize<HTMLDivElement>();
  const marginPx = Math.min(MARGIN_PX, width / 16);
  const spread = (leftPx: number) => (x: number) => leftPx + x * (width - leftPx - marginPx);
  const level = namesOf(strip, spread(marginPx), width);
  const slanted = roomy && width > SLANTED_FROM_PX && withRoom(level).size < level.length;
  const longestPx = Math.max(
    0,
    ...level.map(({ text }) => widthPx(shortened(text, SLANTED_LETTERS))),
  );
  const xPxOf = spread(slanted ? Math.max(marginPx, 0.85 * longestPx) : marginPx);
  const names = slanted
    ? namesOf(strip, xPxOf, width).map((n) => ({ ...n, xPx: n.atPx, widthPx: SLANTED_APART_PX }))
    : level;
  const named = withRoom(names);
  const rowPx = ROW_PX + (slanted ? longestPx * Math.sin((SLANT_DEG * Math.PI) / 180) : 0);
  const toPx: ToPx = ({ x, row }) => [xPxOf(x), RAIL_PX + row * rowPx];
  const troubled = new Set(incidents.value.filter((i) => i.priority !== "low").map((i) => i.place));
  const rails = strip.sections.map((section) => {
    const bend = along({ ...section, bow: (2 * section.bow * ROW_PX) / rowPx }, 0.5);
    return `M${toPx(section.from).join()}Q${toPx(bend).join()} ${toPx(section.to).join()}`;
  });
  const heightPx = Math.ceil(strip.rows * rowPx) + 2;
  return (
    <div
      class="schematic"
      ref={box}
      style={{ height: `${heightPx}px`, ...coloured(strip.line?.colour) }}
    >
      {width > 0 && (
        <svg
          width={width}
          height={heightPx}
          role="img"
          aria-label={t("Schematic of {line}", { line: strip.name })}
        >
          <path class="rail edge" d={rails.join("")} />
          <path class="rail" d={rails.join("")} />
          {names.map((name) => {
            const [{ id, name: whole }, text] = [name.station, name.text];
            const turn = slanted ? ` rotate(-${SLANT_DEG})` : "";
            return (
              <g
                key={id}
                class={slanted ? "stop slanted" : "stop"}
                transform={`translate(${toPx(name.station).join()})`}
                {...picking("stop", whole)}
              >
                <title>{whole}</title>
                {named.has(name) && <line y2={NAME_PX - 12} />}
                <circle r={4.5} />
                {troubled.has(whole) && !named.has(name) && (
                  <path class="trouble" d="M0,-9l8,14h-16z" />
                )}
                {named.has(name) && (
                  <text transform={`translate(${name.xPx - name.atPx},${NAME_PX})${turn}`}>
                    {troubled.has(whole) && <tspan class="trouble">▲ </tspan>}
                    {slanted ? shortened(text, SLANTED_LETTERS) : text}
                  </text>
                )}
              </g>
            );
          })}
          {crossings.value.map((crossing) => {
            const at = locate(strip, crossing);
            return at && <CrossingMark key={crossing.id} crossing={crossing} at={toPx(at)} />;
          })}
          <MoverMarks strip={strip} toPx={toPx} width={width} />
        </svg>
      )}
    </div>
  );
}
