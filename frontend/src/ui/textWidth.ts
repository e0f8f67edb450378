const pen = document.createElement("canvas").getContext("2d");
const widthsPx = new Map<string, number>();

/** As the browser would draw it in the page's font. */
export function textWidthPx(text: string, sizePx: number, weight = 400): number {
  const font = `${weight} ${sizePx}px system-ui, "Noto Sans CJK JP", sans-serif`;
  if (pen && !widthsPx.has(font + text)) {
    pen.font = font;
    widthsPx.set(font + text, pen.measureText(text).width);
  }
  return widthsPx.get(font + text) ?? 0;
}
