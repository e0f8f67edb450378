import { type Role, useFetched, useTick } from "../live/api";
import { railway } from "../network/railway";
import { t } from "../ui/words";

export interface Progress {
  name: string;
  time_zone: string;
  is_zone_chosen: boolean;
  is_zone_fixed: boolean;
  timetables: string[];
  has_track: boolean;
  has_feed: boolean;
  has_tracker: boolean;
  has_crossing: boolean;
  has_colleague: boolean;
}

export const useProgress = () =>
  useFetched<Progress>("setup", `${useTick(3)} ${railway.value?.revision}`).data;

interface Step {
  path: string;
  title: string;
  purpose: string;
  role: Role;
  isDone: (progress: Progress) => boolean;
}

export const STEPS: Step[] = [
  {
    path: "/setup",
    title: t("Name and time zone"),
    purpose: t("Every time on screen is in the railway's zone."),
    role: "administrator",
    isDone: (progress) => !!progress.name && progress.is_zone_chosen,
  },
  {
    path: "/setup/files",
    title: t("Timetable and map"),
    purpose: t("A timetable gives the stations and lines. A map gives the exact track."),
    role: "administrator",
    isDone: (progress) => progress.timetables.length > 0 || progress.has_track,
  },
  {
    path: "/setup/feeds",
    title: t("Live feeds"),
    purpose: t("If you publish positions or delays, paste the address."),
    role: "administrator",
    isDone: (progress) => progress.has_feed,
  },
  {
    path: "/setup/trains",
    title: t("Phones in cabs"),
    purpose: t("It scans a QR code, and needs no app."),
    role: "dispatcher",
    isDone: (progress) => progress.has_tracker,
  },
  {
    path: "/setup/crossings",
    title: t("Crossings"),
    purpose: t("Place each crossing that has microphones."),
    role: "maintainer",
    isDone: (progress) => progress.has_crossing,
  },
  {
    path: "/setup/people",
    title: t("People"),
    purpose: t("Invite dispatchers and maintainers."),
    role: "administrator",
    isDone: (progress) => progress.has_colleague,
  },
  {
    path: "/setup/sensors",
    title: t("Other sensors"),
    purpose: t("Alarm logs, receivers and LiDARs send from a box of their own."),
    role: "administrator",
    isDone: () => false,
  },
];
