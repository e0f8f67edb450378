import { topic } from "../live/store";

export type Look = "lit" | "dark" | "unscanned" | "missing" | "stray";

export type Outcome =
  "accepted" | "pending" | "contradicted" | "placed" | "ambiguous" | "far_away" | "unlisted";

export interface Read {
  id: number;
  time: string;
  outcome: Outcome;
  marker_id: string | null;
  pattern: number;
  direction: "up" | "down";
  range_m: number;
  confidence: number;
  /** Row 0 is met first running up, and column 0 is then on the left. */
  cells: Look[][];
  /** Bright returns, as row and column. */
  points: [number, number][];
}

export interface Lidar {
  id: string;
  state: "watching" | "no_speed" | "not_reading" | "unknown";
  last_read_id: number | null;
  last_read_outcome: Outcome | null;
}

export const lidars = topic<Lidar>("lidars");
