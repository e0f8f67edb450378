import type { ComponentChildren } from "preact";

interface Props {
  /** Labels spread evenly: from top to bottom, and from left to right. */
  left: string[];
  below: string[];
  height: string;
  children: ComponentChildren;
}

/** Axes around a drawing that stretches to fill them. */
export function Plot({ left, below, height, children }: Props) {
  const labels = (texts: string[]) => texts.map((text, n) => <span key={n}>{text}</span>);
  return (
    <div class="crossing-plot">
      <div class="left">{labels(left)}</div>
      <div class="drawing" style={{ height }}>
        {children}
      </div>
      <div class="below">{labels(below)}</div>
    </div>
  );
}
