import { nowMs } from "../live/store";
import { railway } from "../network/railway";
import { duration } from "./format";
import { t } from "./words";

/** How long ago something was measured. It ticks. */
export function Age({ time }: { time: string | null }) {
  if (!time) return <span class="quiet">{t("never")}</span>;
  return <time dateTime={time}>{duration((nowMs.value - Date.parse(time)) / 1000)}</time>;
}

const FORMS = {
  minute: { timeStyle: "short" },
  second: { timeStyle: "medium" },
  day: { dateStyle: "short", timeStyle: "medium" },
} as const;
const formats = new Map<string, Intl.DateTimeFormat>();

/** A time in the railway's zone. Swedish gives ISO order and a 24-hour clock. */
export function clock(time: string | number, form: keyof typeof FORMS = "minute"): string {
  const timeZone = railway.value?.time_zone ?? "UTC";
  const key = `${form} ${timeZone}`;
  const format = formats.get(key) ?? new Intl.DateTimeFormat("sv", { ...FORMS[form], timeZone });
  formats.set(key, format);
  return format.format(new Date(time));
}
