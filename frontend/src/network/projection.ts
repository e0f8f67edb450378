export interface Place {
  lat_deg: number;
  lon_deg: number;
}

export interface Projection {
  toPx: (place: Place) => [x: number, y: number];
  toPlace: (xPx: number, yPx: number) => Place;
  pxPerM: number;
}

/** How far the user has zoomed in and dragged. */
export interface Lens {
  zoom: number;
  xPx: number;
  yPx: number;
}

export const WHOLE: Lens = { zoom: 1, xPx: 0, yPx: 0 };

const M_PER_DEG = 111_195;
const MIN_SPAN_M = 200;

/** Fits the places into a box, north up and true to scale. */
export function fit(
  places: Place[],
  widthPx: number,
  heightPx: number,
  marginPx: number,
  lens = WHOLE,
): Projection {
  const extent = (of: (place: Place) => number) =>
    places.reduce<[number, number]>(
      ([low, high], place) => [Math.min(low, of(place)), Math.max(high, of(place))],
      [Infinity, -Infinity],
    );
  const [south, north] = extent((place) => place.lat_deg);
  const [west, east] = extent((place) => place.lon_deg);
  const eastMPerDeg = M_PER_DEG * Math.cos(((south + north) / 2) * (Math.PI / 180));
  const pxPerM =
    lens.zoom *
    Math.min(
      Math.max(widthPx - 2 * marginPx, 1) / Math.max((east - west) * eastMPerDeg, MIN_SPAN_M),
      Math.max(heightPx - 2 * marginPx, 1) / Math.max((north - south) * M_PER_DEG, MIN_SPAN_M),
    );
  const [middleX, middleY] = [widthPx / 2 + lens.xPx, heightPx / 2 + lens.yPx];
  return {
    pxPerM,
    toPx: (place) => [
      middleX + (place.lon_deg - (west + east) / 2) * eastMPerDeg * pxPerM,
      middleY - (place.lat_deg - (south + north) / 2) * M_PER_DEG * pxPerM,
    ],
    toPlace: (xPx, yPx) => ({
      lon_deg: (west + east) / 2 + (xPx - middleX) / (eastMPerDeg * pxPerM),
      lat_deg: (south + north) / 2 - (yPx - middleY) / (M_PER_DEG * pxPerM),
    }),
  };
}
