import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

const SPARE_ROWS = 8; // either side of the view, so that scrolling and the Tab key meet no gap
const ROW_EM = 2.35; // every row has this height, so that the scroll position tells which are in view

const printing = signal(false);
addEventListener("beforeprint", () => (printing.value = true));
addEventListener("afterprint", () => (printing.value = false));

/** A ref for a table's body, and the rows that the `.scroll` around it has in view. */
function useView() {
  const body = useRef<HTMLTableSectionElement>(null);
  const [view, setView] = useState({ first: 0, last: 2 * SPARE_ROWS });
  useLayoutEffect(() => {
    const list = body.current?.closest(".scroll");
    if (!list) return;
    const look = () => {
      const rowPx = ROW_EM * parseFloat(getComputedStyle(list).fontSize);
      setView({
        first: list.scrollTop / rowPx,
        last: (list.scrollTop + list.clientHeight) / rowPx,
      });
    };
    const observer = new ResizeObserver(look);
    observer.observe(list);
    list.addEventListener("scroll", look);
    return () => observer.disconnect();
  }, []);
  return [body, view] as const;
}

interface Props<T> {
  rows: T[];
  /** A picked row is always drawn, so that it keeps the focus and can be scrolled to. */
  isPicked: (row: T) => boolean;
  children: (row: T) => VNode;
}

/** A table's body that draws only the rows in view: hundreds of live ones would stall the page. */
export function Rows<T>({ rows, isPicked, children: draw }: Props<T>) {
  const [body, { first, last }] = useView();
  const drawn: VNode[] = [];
  let skipped = 0;
  function leaveGap(): void {
    const style = { height: `${skipped * ROW_EM}em` };
    if (skipped) drawn.push(<tr key={`gap ${drawn.length}`} aria-hidden="true" style={style} />);
    skipped = 0;
  }
  for (const [n, row] of rows.entries()) {
    if (printing.value || (n > first - SPARE_ROWS && n < last + SPARE_ROWS) || isPicked(row)) {
      leaveGap();
      drawn.push(draw(row));
    } else skipped++;
  }
  leaveGap();
  return (
    <tbody ref={body} class="even" style={{ "--row-height": `${ROW_EM}em` }}>
      {drawn}
    </tbody>
  );
}
