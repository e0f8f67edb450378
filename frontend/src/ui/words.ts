import { JA } from "./ja";

/** The server chooses it, from the user's choice or else the browser's. */
export const language = globalThis.document?.documentElement.lang === "ja" ? "ja" : "en";

const PLACEHOLDER = /\{(\w+)\}/g;

const filled = (text: string, values: Record<string, string | number>) =>
  text.replace(PLACEHOLDER, (_, name: string) => String(values[name]));

/** The English text is the key. `{name}` in it stands for a value. */
export const t = (text: string, values: Record<string, string | number> = {}) =>
  filled((language === "ja" && JA[text]) || text, values);

export const listed = (names: string[]) => names.join(language === "ja" ? "、" : ", ");

/** The forms of what the server and the agents say in English. */
const SAID = [
  "the machine's clock jumped {span} ahead",
  "the machine's clock jumped {span} behind",
  "the server's clock is {span} ahead, by most of its sources",
  "the server's clock is {span} behind, by most of its sources",
  "The clock of {train}, or its link, is {span} behind",
  "{train} is near, and its way is not known",
  "its clock is {span} ahead, by the server's",
  "its clock is {span} behind, by the server's",
  "{amount} free",
  "room for {count} more files",
  "row {row} column {column} missing",
  "row {row} column {column} stray",
  "the sound card failed: {error}",
  "the feed at {host} failed: {error}",
  "it cannot read {what}",
  "{file} is missing",
  "what comes is not NMEA, UBX or RTCM 3{hint}",
  "its packets cannot be read: {error}",
  "the sound card has overflowed once, and {span} of sound is lost",
  "the sound card has overflowed {count} times, and {span} of sound is lost",
  "the spool is full: dropped its oldest frames ({counts}), measured from {times}",
  "{count} so far",
  "the spool's journal was damaged, and {count} frames saved",
  "the spool was damaged, and is set aside as {file}",
  "{count} frames were saved",
  "the LiDAR at {address} {cause}",
  "{cause} (code {code})",
  "cannot be reached ({error})",
  "is warming up ({percent} %)",
  "has been taken by another program, at {address}",
  "the LiDAR loses over {share} of its packets",
  "the LiDAR is not mounted as --height-m {height} and --pitch-deg {pitch} say",
  "the LiDAR's {module} module has a fault",
  "the LiDAR's {module} module gives a warning",
  "{port}: cannot be opened: {cause}",
  "this box has {ports}",
  "gpsd has no {device}",
  "No corrections from {caster}: {cause}",
  "it gives {speed} m/s",
  "its process ended: {error}",
  "Invalid value for {flag}: File {file} does not exist.",
  "cannot record: {error}",
].map((text) => {
  const source = text
    .replace(/[()]/g, "\\$&")
    .replace("{address}", "(?<address>\\S+)")
    .replace(PLACEHOLDER, "(?<$1>.+)");
  return [text, new RegExp(`^${source}$`)] as const;
});

/** The kinds of frame. */
const KINDS: Record<string, string> = {
  alarm: t("Alarms"),
  audio: t("Crossing sound"),
  ephemeris: t("Satellite orbits"),
  fix: t("Positions"),
  gnss: t("Satellite measurements"),
  gtfs_rt: t("Operator's feed (GTFS Realtime)"),
  lidar: t("LiDAR scans"),
  odometer: t("Wheel speed"),
  odpt: t("Operator's feed (ODPT)"),
  stop_event: t("Arrivals and departures"),
};

export const kindName = (kind: string) =>
  (Object.hasOwn(KINDS, kind) && KINDS[kind]) || t("Data of an unknown kind");

/** Where the server's words are its own trade's. */
const PLAINER: Record<string, string> = {
  "the broker is away": t("incoming data cannot be stored"),
  "alarms, positions and delays have no worker": t("alarms, positions and delays are not analysed"),
  "sound and LiDAR have no worker": t("sound and LiDAR are not analysed"),
  "training has no worker": t("learning has stopped"),
  "jobs do not run": t("regular tasks do not run"),
};

function translated(clause: string): string {
  if (Object.hasOwn(PLAINER, clause)) return PLAINER[clause] ?? "";
  const [form, pattern] = SAID.find(([, pattern]) => pattern.test(clause)) ?? [];
  if (!form) return Object.hasOwn(JA, clause) ? t(clause) : clause;
  const {
    span = "",
    counts = "",
    times = "",
    cause,
    ...rest
  } = pattern?.exec(clause)?.groups ?? {};
  return t(form, {
    ...rest,
    cause: cause ? translated(cause) : "",
    span: span.replace(/^([\d.]+) (s|min|h|d)$/, (_, count: string, unit: string) =>
      t(`{count} ${unit}`, { count }),
    ),
    counts: counts.replace(
      /(\d+) (\w+)/g,
      (_, n: string, kind: string) => `${kindName(kind)} ${n}`,
    ),
    times: times.replace(" to ", " – "),
  });
}

/** What the server said, in the user's language if it is of a known form. */
export const said = (text: string) =>
  text
    .split("; ")
    .map(translated)
    .join(language === "ja" ? "、" : "; ");

/** A refusal, which is translated only as a whole. */
export const refusal = (text: string) => (Object.hasOwn(JA, text) ? t(text) : text);
