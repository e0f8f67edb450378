import type { ComponentChildren } from "preact";

/** Each tone has a shape as well as a colour. */
const SHAPES = { calm: "○", active: "●", warning: "▲", danger: "◆", unknown: "?" };

export type Tone = keyof typeof SHAPES;

export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }) {
  return (
    <span class={`badge ${tone}`}>
      <span aria-hidden="true">{SHAPES[tone]}</span>
      {children}
    </span>
  );
}
