/** Fitting labels into the room that a drawing has for them. */
export const LETTER_PX = 7;
const LINE_PX = 15;

/** Japanese letters are twice as wide. */
export const widthPx = (text: string) =>
  (text.length + (text.match(/[\u2e80-\ud7af\uff00-\uff60]/g)?.length ?? 0)) * LETTER_PX;

export const shortened = (text: string, letters: number) =>
  text.length > letters ? `${text.slice(0, letters - 1).trimEnd()}…` : text;

/** A station's last word tells it from its neighbours, so the first ones give way: "W. Grabiszyn". */
export function abbreviated(name: string, fits: (text: string) => boolean): string {
  let text = name;
  for (const word of name.split(" ").slice(0, -1)) {
    if (!fits(text) && /^\p{L}{3}/u.test(word)) text = text.replace(word, `${word[0]}.`);
  }
  let letters = text.length;
  while (letters > 2 && !fits(shortened(text, letters))) letters--;
  return shortened(text, letters);
}

/** Leaves out the town that most of these names begin with, as in "Freiburg, Messe". */
export function withoutTown(names: string[]): (name: string) => string {
  const towns = names.map((name) => /^[^,]+, (?=.)/.exec(name)?.[0]);
  const usual = towns.find((town) => 2 * towns.filter((t) => t === town).length > names.length);
  return (name) => (usual && name.startsWith(usual) ? name.slice(usual.length) : name);
}

/** The middle of a label, moved inwards if it is near an edge. */
export const inside = (atPx: number, labelPx: number, boxPx: number) =>
  Math.min(Math.max(atPx, labelPx / 2), boxPx - labelPx / 2);

interface Label {
  xPx: number;
  yPx?: number;
  widthPx: number;
}

/** Which of these labels, in order of priority, can be drawn without overlapping. */
export function withRoom<T extends Label>(labels: T[], obstacles: Label[] = []): Set<T> {
  const kept: T[] = [];
  for (const label of labels) {
    const clear = (other: Label) =>
      Math.abs(other.xPx - label.xPx) > (other.widthPx + label.widthPx) / 2 ||
      Math.abs((other.yPx ?? 0) - (label.yPx ?? 0)) > LINE_PX;
    if (kept.every(clear) && obstacles.every(clear)) kept.push(label);
  }
  return new Set(kept);
}
