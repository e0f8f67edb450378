/** Where a map's marks and names go, so that none hides another. */
import RBush, { type BBox } from "rbush";

export const NAME_PX = 16;
const GAP_PX = 2;
const MOST_RINGS = 5;

export interface Spot {
  xPx: number;
  yPx: number;
  radiusPx: number;
}

const box = (xPx: number, yPx: number, widthPx: number, heightPx = widthPx): BBox => ({
  minX: xPx - widthPx / 2,
  maxX: xPx + widthPx / 2,
  minY: yPx - heightPx / 2,
  maxY: yPx + heightPx / 2,
});

/** The cells of a square grid around its middle, the nearest first. */
const SIDE = Array.from({ length: 2 * MOST_RINGS + 1 }, (_, n) => n - MOST_RINGS);
const STEPS = SIDE.flatMap((x) => SIDE.map((y) => [-x, y] as const)).sort(
  (a, b) => Math.hypot(...a) - Math.hypot(...b) || Math.abs(a[0]) - Math.abs(b[0]),
);

type Side = readonly [x: number, y: number];
const AROUND: Side[] = [
  [1, 0],
  [-1, 0],
  [1, -1],
  [-1, -1],
  [1, 1],
  [-1, 1],
];
export const ABOVE_FIRST: Side[] = [[0, -1], [0, 1], ...AROUND];
export const BELOW_FIRST: Side[] = [[0, 1], [0, -1], ...AROUND];

/** The room on a map. Whatever asks first gets it. */
export class Room {
  private taken = new RBush<BBox>();

  constructor(
    private widthPx: number,
    private heightPx: number,
  ) {}

  block(area: BBox): void {
    this.taken.insert(area);
  }

  keep({ xPx, yPx, radiusPx }: Spot): void {
    this.block(box(xPx, yPx, 2 * radiusPx));
  }

  isFree({ xPx, yPx, radiusPx }: Spot): boolean {
    return !this.taken.collides(box(xPx, yPx, 2 * radiusPx));
  }

  /** The free spot that is nearest to this one, or itself if none is near. */
  near(spot: Spot): Spot {
    const stepPx = 2 * spot.radiusPx + 1;
    for (const [x, y] of STEPS) {
      const [xPx, yPx] = [spot.xPx + x * stepPx, spot.yPx + y * stepPx];
      const area = box(xPx, yPx, 2 * spot.radiusPx);
      if ((x || y) && !this.holds(area)) continue;
      if (this.take(area)) return { ...spot, xPx, yPx };
    }
    return spot;
  }

  /** The middle of a name beside that spot, if there is room for it on any side. */
  beside({ xPx, yPx, radiusPx }: Spot, widthPx: number, sides: Side[]): [number, number] | null {
    for (const [x, y] of sides) {
      // Above or below and to one side, it starts over the spot, so that it is seen to belong.
      const atX = xPx + x * (widthPx / 2 + (y ? -radiusPx : radiusPx + GAP_PX));
      const atY = yPx + y * (radiusPx + GAP_PX + NAME_PX / 2);
      const area = box(atX, atY, widthPx, NAME_PX);
      if (this.holds(area) && this.take(area)) return [atX, atY];
    }
    return null;
  }

  private holds({ minX, minY, maxX, maxY }: BBox): boolean {
    return minX >= 0 && minY >= 0 && maxX <= this.widthPx && maxY <= this.heightPx;
  }

  private take(area: BBox): boolean {
    if (this.taken.collides(area)) return false;
    this.block(area);
    return true;
  }
}
