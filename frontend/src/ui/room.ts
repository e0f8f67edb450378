export const LETTER_PX = 7;
const LINE_PX = 13;

/** Japanese letters are twice as wide. */
export const widthPx = (text: string) =>
  (text.length + (text.match(/[\u2e80-\ud7af\uff00-\uff60]/g)?.length ?? 0)) * LETTER_PX;

interface Label {
  xPx: number;
  yPx?: number;
  widthPx: number;
}

/** Which of these labels, in order of priority, can be drawn without overlapping. */
export function withRoom<T extends Label>(labels: T[]): Set<T> {
  const kept: T[] = [];
  for (const label of labels) {
    const clear = (other: T) =>
      Math.abs(other.xPx - label.xPx) > (other.widthPx + label.widthPx) / 2 ||
      Math.abs((other.yPx ?? 0) - (label.yPx ?? 0)) > LINE_PX;
    if (kept.every(clear)) kept.push(label);
  }
  return new Set(kept);
}
