/** Which lines need looking at, when there is room for only some. */
import type { Strip } from "./strips";

export interface Need {
  /** Items of "Needs you now". */
  matters: number;
  /** How grave the worst of them is: the more, the graver. */
  gravity: number;
  /** Late and cancelled trips, and service alerts. */
  troubles: number;
  trains: number;
}

export const NO_NEED: Need = { matters: 0, gravity: 0, troubles: 0, trains: 0 };

/** Lines that are equal stay in their order, so that the screen seldom changes. */
export function byNeed<T extends Pick<Strip, "id">>(strips: T[], needs: Map<string, Need>): T[] {
  return strips.toSorted((one, other) => {
    const [a, b] = [one, other].map(({ id }) => needs.get(id) ?? NO_NEED) as [Need, Need];
    return (
      b.gravity - a.gravity ||
      b.matters - a.matters ||
      Math.sign(b.troubles) - Math.sign(a.troubles) ||
      Math.sign(b.trains) - Math.sign(a.trains)
    );
  });
}

/** The first, and those after it that there are rows left for. */
export function within<T extends Pick<Strip, "rows">>(strips: T[], rows: number): T[] {
  return strips.filter((strip, n) => {
    const fits = strip.rows <= rows || n === 0;
    if (fits) rows -= strip.rows;
    return fits;
  });
}
