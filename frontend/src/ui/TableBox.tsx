import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

/** Makes each row a card if the columns do not fit side by side, and a row again once they do. */
function keepFitted(box: HTMLElement, table: HTMLTableElement): () => void {
  let neededPx = 0;
  function fit(): void {
    if (box.clientWidth >= neededPx) delete box.dataset.cards;
    if ("cards" in box.dataset || table.offsetWidth <= box.clientWidth + 1) return;
    neededPx = table.offsetWidth;
    box.dataset.cards = "";
  }
  // Not at once, as an observer must not resize what it observes.
  const observer = new ResizeObserver(() => requestAnimationFrame(fit));
  observer.observe(box);
  observer.observe(table);
  fit();
  return () => observer.disconnect();
}

interface Props {
  class?: string;
  children: ComponentChildren;
  onPointerMove?: (event: PointerEvent) => void;
  onPointerLeave?: () => void;
}

/** Around a table. It scrolls up and down, and never sideways. */
export function TableBox({ class: name = "", children, ...holding }: Props) {
  const box = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const table = box.current?.querySelector("table");
    if (box.current && table) return keepFitted(box.current, table);
  }, []);
  // A card's cells are labelled with the columns' headings.
  useLayoutEffect(() => {
    box.current?.querySelectorAll("thead th").forEach(({ textContent }, n) => {
      const heading = textContent ? JSON.stringify(textContent) : "none";
      box.current?.style.setProperty(`--heading-${n + 1}`, heading);
    });
  });
  return (
    <div ref={box} class={`scroll table-box ${name}`} tabIndex={0} {...holding}>
      {children}
    </div>
  );
}
