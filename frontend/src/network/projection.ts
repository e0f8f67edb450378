export interface Place {
  lat_deg: number;
  lon_deg: number;
}

export interface Projection {
  toPx: (place: Place) => [x: number, y: number];
  pxPerM: number;
}

const M_PER_DEG = 111_195;
const MIN_SPAN_M = 200;

/** Fits the places into a box, north up and true to scale. */
export function fit(
  places: Place[],
  widthPx: number,
  heightPx: number,
  marginPx: number,
): Projection {
  const extent = (of: (place: Place) => number) =>
    places.reduce<[number, number]>(
      ([low, high], place) => [Math.min(low, of(place)), Math.max(high, of(place))],
      [Infinity, -Infinity],
    );
  const [south, north] = extent((place) => place.lat_deg);
  const [west, east] = extent((place) => place.lon_deg);
  const eastMPerDeg = M_PER_DEG * Math.cos(((south + north) / 2) * (Math.PI / 180));
  const pxPerM = Math.min(
    Math.max(widthPx - 2 * marginPx, 1) / Math.max((east - west) * eastMPerDeg, MIN_SPAN_M),
    Math.max(heightPx - 2 * marginPx, 1) / Math.max((north - south) * M_PER_DEG, MIN_SPAN_M),
  );
  return {
    pxPerM,
    toPx: (place) => [
      widthPx / 2 + (place.lon_deg - (west + east) / 2) * eastMPerDeg * pxPerM,
      heightPx / 2 - (place.lat_deg - (south + north) / 2) * M_PER_DEG * pxPerM,
    ],
  };
}
