import { useFetched } from "../live/api";
import { Badge, type Tone } from "../ui/Badge";
import { chance } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Age } from "../ui/Time";
import { t } from "../ui/words";
import "./markers.css";
import { type Lidar, lidars, type Look, type Outcome, type Read } from "./model";
import { Key, LOOKS, Pattern } from "./Pattern";

const STATES: Record<Lidar["state"], [Tone, string]> = {
  watching: ["calm", t("LiDAR watching")],
  no_speed: ["unknown", t("No speed, so no reads")],
  not_reading: ["warning", t("LiDAR passes markers unread")],
  unknown: ["unknown", t("LiDAR silent")],
};

const OUTCOMES: Record<Outcome, [Tone, string, string]> = {
  accepted: ["calm", t("Accepted"), t("It settled the train's track and its place along it.")],
  pending: ["unknown", t("Waiting"), t("It is weighed with the train's next position.")],
  placed: ["calm", t("Placed"), t("It goes into the train's position.")],
  contradicted: ["warning", t("Not believed"), t("It contradicts the train's position.")],
  far_away: ["warning", t("Not believed"), t("No marker with this pattern is near the train.")],
  ambiguous: ["warning", t("Refused"), t("More than one marker with this pattern could be meant.")],
  unlisted: ["warning", t("Not listed"), t("No marker has this pattern. Add it in the admin.")],
};

function Details({ id, outcome }: { id: number; outcome: Outcome | null }) {
  const { data: read, error } = useFetched<Read>(`marker-passes/${id}`, outcome);
  if (!read) return <p class="empty">{error ?? t("Loading…")}</p>;
  const [tone, verdict, reason] = OUTCOMES[outcome ?? read.outcome];
  const looks = (Object.keys(LOOKS) as Look[]).filter((look) => read.cells.flat().includes(look));
  return (
    <div class="last-read">
      <Pattern read={read} />
      <div>
        <h3>{read.marker_id ?? t("Pattern {pattern}", { pattern: read.pattern })}</h3>
        <p>
          <Badge tone={tone}>{verdict}</Badge> {reason}
        </p>
        <p>
          {t("Pattern {pattern}, {direction}, {metres} m ahead", {
            pattern: read.pattern,
            direction: read.direction === "up" ? t("running up") : t("running down"),
            metres: read.range_m.toFixed(1),
          })}{" "}
          · <Age time={read.time} />
        </p>
        <p class="quiet">
          {t("Chance that it was read rightly: {chance}", { chance: chance(read.confidence) })}
        </p>
        <p class="row quiet">
          {looks.map((look) => (
            <Key key={look} look={look} />
          ))}
          <span>· {t("bright return")}</span>
        </p>
        {error && <p class="problem">{error}</p>}
      </div>
    </div>
  );
}

export function LastRead({ trainId }: { trainId: string }) {
  const lidar = lidars.value.find(({ id }) => id === trainId);
  const state = lidar && STATES[lidar.state];
  const hint = lidar ? (
    t("No marker has been read yet.")
  ) : (
    <span>
      {t("This train sends no LiDAR frames. Send them with")} <code>railweb agent lidar</code>
    </span>
  );
  return (
    <Panel
      title={t("Last marker")}
      summary={state && <Badge tone={state[0]}>{state[1]}</Badge>}
      empty={!lidar?.last_read_id && hint}
    >
      {lidar?.last_read_id && <Details id={lidar.last_read_id} outcome={lidar.last_read_outcome} />}
    </Panel>
  );
}
