/** Fixes that the server has not yet stored, oldest first. They outlive the page. */

export type Fix = [
  timeMs: number,
  latDeg: number,
  lonDeg: number,
  accuracyM: number | null,
  speedMps: number | null,
];

export const MAX_HELD = 20_000;

export class Held {
  /** The oldest, given up for want of room. */
  dropped = 0;
  /** All of them, while the browser refuses to store them. */
  private unsaved?: Fix[];

  constructor(
    private key: string,
    private storage: () => Pick<Storage, "getItem" | "setItem">,
  ) {}

  get isSaved(): boolean {
    return !this.unsaved;
  }

  /** Read anew each time, as scanning the code again opens a second tab. */
  all(): Fix[] {
    try {
      const fixes: unknown = this.unsaved ?? JSON.parse(this.storage().getItem(this.key) ?? "[]");
      return Array.isArray(fixes) ? fixes.filter(Array.isArray).map((fix) => fix as Fix) : [];
    } catch {
      return [];
    }
  }

  add(fix: Fix): void {
    const fixes = [...this.all(), fix];
    this.dropped += Math.max(fixes.length - MAX_HELD, 0);
    this.save(fixes.slice(-MAX_HELD));
  }

  remove(sent: Fix[]): void {
    const times = new Set(sent.map(([timeMs]) => timeMs));
    this.save(this.all().filter(([timeMs]) => !times.has(timeMs)));
  }

  private save(fixes: Fix[]): void {
    try {
      this.storage().setItem(this.key, JSON.stringify(fixes));
      this.unsaved = undefined;
    } catch {
      this.unsaved = fixes;
    }
  }
}
