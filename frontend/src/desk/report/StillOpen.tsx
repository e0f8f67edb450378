import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import {
  byUrgency,
  type Incident,
  priorityName,
  reasonOf,
  shortList,
  title,
} from "../../parts/model";
import { placeName } from "../../parts/names";
import { where, type Work } from "../../parts/planned/model";
import { handling } from "../../parts/Status";
import { Badge, type Tone } from "../../ui/Badge";
import { Panel } from "../../ui/Panel";
import { Link } from "../../ui/router";
import { t } from "../../ui/words";
import { detailOf, headline, pageOf } from "../matterWords";
import { inPlainWords, type Matter } from "../model";
import { CommentForm, minute, Said } from "./Comments";
import type { Comment, Open } from "./model";

interface Item {
  id: string;
  badge: [Tone, string];
  name: string;
  page: string;
  what: string;
  state: ComponentChildren[];
  takesComments: boolean;
}

const since = (time: string | null) => time && t("Since {time}", { time: minute(time) });
const unanswered = () => <b>{t("Not acknowledged")}</b>;

const ofMatter = (matter: Matter, hasEnded = false): Item => ({
  id: matter.id,
  badge: hasEnded ? ["warning", t("Conflict, ended")] : headline(matter),
  name: matter.name,
  page: pageOf(matter),
  what: detailOf(inPlainWords(matter)),
  state: [
    since(matter.since),
    matter.acknowledged_by
      ? t("Acknowledged by {name}", { name: matter.acknowledged_by })
      : unanswered(),
  ],
  takesComments: true,
});

const ofIncident = (incident: Incident): Item => ({
  id: `incident:${incident.id}`,
  badge: [
    incident.needs_attention && incident.priority === "high" ? "warning" : "calm",
    t("Incident, {priority}", { priority: priorityName(incident.priority) }),
  ],
  name: title(incident),
  page: `/parts/${incident.id}`,
  what: [placeName(incident.place), reasonOf(incident)].filter(Boolean).join(" · "),
  state: [
    since(incident.start),
    incident.end && t("cleared {time}", { time: minute(incident.end) }),
    incident.needs_attention && unanswered(),
    handling(incident),
  ],
  takesComments: true,
});

const ofWork = (work: Work): Item => ({
  id: `work:${work.id}`,
  badge: ["calm", t("Planned work")],
  name: where(work),
  page: "/parts/planned",
  what: work.note,
  state: [
    work.is_on ? t("Under way") : t("To come"),
    `${minute(work.start)} – ${minute(work.end)}`,
    work.planned_by,
  ],
  takesComments: false,
});

/** In the order of the attention list, where a failure comes second only to a conflict. */
export function itemsOf({ matters, ended, incidents, planned_work }: Open): Item[] {
  const sorted = incidents.toSorted(byUrgency);
  return [
    ...matters
      .filter(({ kind }) => kind === "conflict")
      .map((m) => ofMatter(m, ended.includes(m.id))),
    ...sorted.filter(({ priority }) => priority === "high").map(ofIncident),
    ...matters.filter(({ kind }) => kind !== "conflict").map((m) => ofMatter(m)),
    ...sorted.filter(({ priority }) => priority !== "high").map(ofIncident),
    ...planned_work.map(ofWork),
  ];
}

interface Props {
  open: Open;
  comments: Comment[];
  /** Left out for a signed report, which takes no comment. */
  onChange?: () => void;
}

export function StillOpen({ open, comments, onChange }: Props) {
  const [typedOn, setTypedOn] = useState<Item[]>([]);
  const items = itemsOf(open);
  const ended = typedOn
    .filter((held) => !items.some(({ id }) => id === held.id))
    .map((item) => ({ ...item, state: [t("It is over.")] }));
  const hold = (item: Item) => (isTyping: boolean) =>
    setTypedOn((old) =>
      old.some(({ id }) => id === item.id) === isTyping
        ? old
        : [...old.filter(({ id }) => id !== item.id), ...(isTyping ? [item] : [])],
    );
  const rest = [
    open.silent_sources.length > 0 &&
      t("Also not heard from, perhaps switched off: {names}.", {
        names: shortList(open.silent_sources),
      }),
    open.minor_incidents > 0 &&
      t("Open incidents of low priority that nobody has taken up: {count}.", {
        count: open.minor_incidents,
      }),
  ].filter(Boolean);
  return (
    <Panel
      title={onChange ? t("Still open") : t("Open when it was signed")}
      summary={items.length}
      empty={!items.length && !ended.length && !rest.length && t("Nothing is left open.")}
    >
      <ol class="entries still-open">
        {[...items, ...ended].map((item) => (
          <li key={item.id}>
            <span>
              <Badge tone={item.badge[0]}>{item.badge[1]}</Badge>
            </span>
            <div>
              <p>
                <Link to={item.page}>
                  <b>{item.name}</b>
                </Link>{" "}
                {item.what}
              </p>
              <p class="quiet">
                {item.state.filter(Boolean).map((part, n) => [n > 0 && " · ", part])}
              </p>
              {comments
                .filter(({ about }) => about === item.id)
                .map((comment, n) => (
                  <Said key={n} comment={comment} />
                ))}
            </div>
            {onChange && item.takesComments && (
              <CommentForm
                about={item.id}
                name={item.name}
                onSent={onChange}
                onTyping={hold(item)}
              />
            )}
          </li>
        ))}
      </ol>
      {rest.length > 0 && <p class="padded quiet">{rest.join(" ")}</p>}
    </Panel>
  );
}
