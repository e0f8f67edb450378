/** The one thing that is picked. It is marked in every view, along with what it is tied to. */
import { computed, effect } from "@preact/signals";
import { link, topic } from "../live/store";
import { parameter, setParameter } from "../ui/router";

export type Subject =
  "train" | "trip" | "crossing" | "incident" | "stop" | "feed" | "source" | "server";

const pick = parameter("pick");
const trains = topic<{ id: string; trip_id: string | null }>("trains");
const incidents = topic<{ id: number; devices: string[]; place: string }>("incidents");

const ties = computed(() => {
  const pairs = [
    ...trains.value.map(({ id, trip_id }) => [`train:${id}`, `trip:${trip_id}`]),
    ...incidents.value.map(({ id, devices, place }) => [
      `incident:${id}`,
      `stop:${place}`,
      `crossing:${devices.join()}`,
    ]),
  ];
  // As text, so that the views are drawn again only when it really changes.
  return [pick.value, ...pairs.filter((pair) => pair.includes(pick.value)).flat()].join("\n");
});
const picked = computed(() => new Set(ties.value.split("\n")));

export const isPicked = (subject: Subject, id: string | number) =>
  picked.value.has(`${subject}:${id}`);

/** Props for whatever stands for that subject: a click or the keyboard's focus picks it. */
export function picking(subject: Subject, id: string | number) {
  const choose = () => setParameter("pick", `${subject}:${id}`);
  return {
    "aria-current": isPicked(subject, id) || undefined,
    onClick: choose,
    onFocusIn: choose,
  };
}

addEventListener("keydown", (event) => event.key === "Escape" && setParameter("pick", ""));

function bringIntoView(row: Element): void {
  const list = row.closest(".scroll");
  if (!list || list.matches(":hover")) return;
  const [inner, outer] = [row.getBoundingClientRect(), list.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) {
    list.scrollTop += inner.top - outer.top - outer.height / 3;
  }
}

effect(() => {
  if (!pick.value || link.value === "connecting") return;
  requestAnimationFrame(() =>
    document.querySelectorAll("[aria-current=true]").forEach(bringIntoView),
  );
});
