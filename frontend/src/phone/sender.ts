/** Held fixes to the server, in the OsmAnd protocol's JSON form. A resend does no harm. */
import type { Clock } from "./clock";
import type { Fix, Held } from "./held";

const BATCH = 200;
const PATIENCE_MS = 15_000;

interface Answer {
  stored?: number;
  refused?: number;
  detail?: string;
  time?: string;
}

const spelled = ([timeMs, latitude, longitude, accuracy, speed]: Fix) => ({
  timestamp: timeMs,
  coords: { latitude, longitude, accuracy, speed },
});

export class Sender {
  link: "untried" | "up" | "down" | "revoked" = "untried";
  /** Why the server refused the latest fixes, if it did. */
  refusal = "";
  storedMs?: number;
  private isBusy = false;

  constructor(
    private token: string,
    private train: string,
    private held: Held,
    private clock: Clock,
  ) {}

  /** With nothing held, an empty batch tries the token and tells the server's time. */
  async send(): Promise<void> {
    if (this.isBusy || this.link === "revoked") return;
    this.isBusy = true;
    do {
      const batch = this.held.all().slice(0, BATCH);
      if (!batch.length && this.link === "up") break;
      this.link = await this.post(batch).catch(() => "down" as const);
    } while (this.link === "up");
    this.isBusy = false;
  }

  private async post(batch: Fix[]): Promise<"up" | "down" | "revoked"> {
    const [askedMs, patience] = [Date.now(), new AbortController()];
    setTimeout(() => patience.abort(), PATIENCE_MS);
    const response = await fetch("/api/v1/osmand", {
      method: "POST",
      headers: { Authorization: `Bearer ${this.token}`, "Content-Type": "application/json" },
      body: JSON.stringify({ device_id: this.train, location: batch.map(spelled) }),
      signal: patience.signal,
    });
    // A station's Wi-Fi answers too, with any status. Only our own JSON counts.
    const answer = (await response.json()) as Answer;
    if ([401, 403].includes(response.status) && answer.detail) return "revoked";
    if ((answer.stored ?? NaN) + (answer.refused ?? NaN) !== batch.length) return "down";
    this.clock.set(askedMs, Date.parse(answer.time ?? ""), Date.now());
    this.held.remove(batch);
    if (answer.stored) this.storedMs = Date.now();
    if (batch.length) this.refusal = answer.stored ? "" : (answer.detail ?? "");
    return "up";
  }
}
