/** A map in a page that scrolls must leave the wheel and one finger to the page. */
import type { Map as Leaflet } from "leaflet";
import { useEffect, useState } from "preact/hooks";
import { t } from "../../ui/words";

const HINT_MS = 1500;

const pageScrolls = () => document.documentElement.scrollHeight > innerHeight + 1;

/** Props for the element around the map, and what to tell a user whose gesture went to the page. */
export function useGestures(map: Leaflet | null) {
  const [hint, setHint] = useState("");
  useEffect(() => {
    const timer = setTimeout(() => setHint(""), HINT_MS);
    return () => clearTimeout(timer);
  }, [hint]);
  const gestures = {
    onWheelCapture(event: WheelEvent) {
      // A pinch on a touchpad comes as the wheel with Ctrl.
      const isMeant = event.ctrlKey || event.metaKey || map?.getContainer().matches(":focus");
      if (isMeant || !pageScrolls()) return setHint("");
      event.stopPropagation();
      setHint(t("To zoom, click the map or hold Ctrl"));
    },
    onPointerDownCapture({ pointerType }: PointerEvent) {
      if (pointerType === "touch" && pageScrolls()) map?.dragging.disable();
      else map?.dragging.enable();
    },
    onTouchMoveCapture({ touches }: TouchEvent) {
      const isLeft = touches.length === 1 && !map?.dragging.enabled();
      setHint(isLeft ? t("Move the map with two fingers") : "");
    },
  };
  return [gestures, hint] as const;
}
