import { useRef, useState } from "preact/hooks";
import type { Row } from "../live/mirror";

/** While the pointer is on a list, its rows keep their places and new ones go last. Urgent ones never wait. */
export function useSteady<T extends Row>(rows: T[], isUrgent: (row: T) => boolean = () => false) {
  const [held, setHeld] = useState(false);
  const order = useRef(new Map<Row["id"], number>());
  const place = (row: T) => order.current.get(row.id) ?? order.current.size;
  const steady = held
    ? rows.toSorted((a, b) => +isUrgent(b) - +isUrgent(a) || place(a) - place(b))
    : rows;
  order.current = new Map(steady.map((row, n) => [row.id, n]));
  const holding = {
    onPointerMove: (event: PointerEvent) => setHeld(event.pointerType === "mouse"),
    onPointerLeave: () => setHeld(false),
  };
  return [steady, holding] as const;
}
