import type { Points } from "../../network/railway";

export type Dates = [first: string | null, last: string | null];

export interface Options {
  replace: boolean;
  route: string[];
  encoding: string;
  crs: string;
  lat_first: boolean;
  kind: string[];
  operator: string[];
  layer: string[];
}

export interface FoundTimetable {
  name: string;
  dates: Dates;
  time_zone: string | null;
  service: "current" | "to_come" | "run_out" | "never";
  trips: number;
  stations: number;
  unplaced_stations: number;
  lines: string[];
  other_routes: number;
  replaces: Dates[];
}

export interface FoundMap {
  tracks: number;
  stops: number;
  level_crossings: number;
  changed_tracks: number;
  removed_tracks: number;
  other_tracks: number;
}

export interface Found {
  timetable: FoundTimetable | null;
  map: FoundMap | null;
  length_m: number;
  apart_m: number | null;
  drawn: Points[];
  notes: string[];
}

export interface Upload {
  id: number;
  files: { name: string; size_bytes: number }[];
  state: "sending" | "to_read" | "reading" | "found" | "to_save" | "saving" | "saved" | "failed";
  since: string;
  author: string;
  options: Options;
  error: string;
  step: "unpacking" | "reading" | "checking" | "saving" | null;
  part_bytes: number;
}
