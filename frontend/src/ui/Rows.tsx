import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Row } from "../live/mirror";

const SPARE_PX = 250; // either side of the view, so that scrolling and the Tab key meet no gap
const GUESS_PX = 28; // for a row that has not been drawn yet

const printing = signal(false);
addEventListener("beforeprint", () => (printing.value = true));
addEventListener("afterprint", () => (printing.value = false));

/** A ref for a table's body, and the part of it that the `.scroll` around it has in view. */
function useView() {
  const body = useRef<HTMLTableSectionElement>(null);
  const [view, setView] = useState({ topPx: 0, bottomPx: SPARE_PX });
  useLayoutEffect(() => {
    const list = body.current?.closest(".scroll");
    if (!list) return;
    const look = () =>
      setView({ topPx: list.scrollTop, bottomPx: list.scrollTop + list.clientHeight });
    const observer = new ResizeObserver(look);
    observer.observe(list);
    list.addEventListener("scroll", look);
    return () => observer.disconnect();
  }, []);
  return [body, view] as const;
}

/** Each drawn row's height. While the pointer is on the list none shrinks, or the rest would jump. */
function measured(body: HTMLTableSectionElement): number[] {
  const rows = [...body.rows].filter((row) => !row.ariaHidden);
  const isHeld = body.matches(":hover");
  if (!isHeld) rows.forEach((row) => (row.style.height = ""));
  const heightsPx = rows.map((row) => row.getBoundingClientRect().height);
  if (isHeld) rows.forEach((row, n) => (row.style.height = `${heightsPx[n]}px`));
  return heightsPx;
}

interface Props<T> {
  rows: T[];
  /** A picked row is always drawn, so that it keeps the focus and can be scrolled to. */
  isPicked: (row: T) => boolean;
  children: (row: T) => VNode;
}

/** A table's body that draws only the rows in view: hundreds of live ones would stall the page. */
export function Rows<T extends Row>({ rows, isPicked, children: draw }: Props<T>) {
  const [body, { topPx, bottomPx }] = useView();
  const known = useRef(new Map<Row["id"], number>());
  const heightsPx = new Map(rows.map(({ id }) => [id, known.current.get(id) ?? GUESS_PX]));
  const [drawn, ids]: [VNode[], Row["id"][]] = [[], []];
  let [atPx, skippedPx] = [0, 0];
  function leaveGap(): void {
    const style = { height: `${skippedPx}px` };
    if (skippedPx) drawn.push(<tr key={`gap ${drawn.length}`} aria-hidden="true" style={style} />);
    skippedPx = 0;
  }
  for (const row of rows) {
    const heightPx = heightsPx.get(row.id) ?? GUESS_PX;
    const isNear = atPx + heightPx > topPx - SPARE_PX && atPx < bottomPx + SPARE_PX;
    if (printing.value || isNear || isPicked(row)) {
      leaveGap();
      drawn.push(draw(row));
      ids.push(row.id);
    } else skippedPx += heightPx;
    atPx += heightPx;
  }
  leaveGap();
  useLayoutEffect(() => {
    known.current = heightsPx;
    // With the next frame, which lays the page out anyway.
    const frame = requestAnimationFrame(() => {
      if (body.current) measured(body.current).forEach((px, n) => heightsPx.set(ids[n] ?? "", px));
    });
    return () => cancelAnimationFrame(frame);
  });
  return (
    <tbody ref={body} class="windowed">
      {drawn}
    </tbody>
  );
}
