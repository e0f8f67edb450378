import { useState } from "preact/hooks";
import { call, type Page, useFetched, useTick } from "../live/api";
import { railway } from "../network/railway";
import { Badge } from "../ui/Badge";
import { duration } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Age } from "../ui/Time";
import { said, t } from "../ui/words";
import { Form, Input, Select, useRequest } from "./form";
import { StepPage } from "./StepPage";
import { useProgress } from "./steps";

interface Polled {
  id: number;
  source: string;
  address: string;
  live_feed_id: string;
  every_s: number;
  state: "answering" | "failing" | "unknown";
  detail: string;
  first_answer: Partial<Record<"trips" | "vehicles" | "alerts", number>> | null;
}

interface Heard {
  id: string;
  time: string;
  fault: "silent" | "frozen" | null;
  passed_over: Record<string, number>;
}

const BLANK = {
  url: "",
  source: "",
  key: "",
  key_name: "",
  place: "",
  every_s: "30",
  timetable: "",
};
const USUAL_KEY_NAMES: Record<string, string> = { query: "api_key", header: "x-api-key" };

function Adding({ onChange }: { onChange: () => void }) {
  const timetables = useProgress()?.timetables ?? [];
  const [typed, setTyped] = useState(BLANK);
  const set = (fields: Partial<typeof BLANK>) => setTyped((old) => ({ ...old, ...fields }));
  const field = (name: keyof typeof BLANK) => ({
    value: typed[name],
    onText: (text: string) => set({ [name]: text }),
  });
  const operator = typed.timetable || railway.value?.name || t("Live feed");
  async function add(): Promise<string> {
    const added = await call<Polled>("polled-feeds", "POST", {
      ...typed,
      source: typed.source || operator,
      key: typed.place && typed.key,
      is_key_in_header: typed.place === "header",
    });
    set({ url: "" }); // the operator's other addresses mostly have the same key
    onChange();
    const { trips = 0, vehicles = 0, alerts = 0 } = added.first_answer ?? {};
    return t("Added. Trips in it: {trips}; vehicles: {vehicles}; alerts: {alerts}.", {
      trips,
      vehicles,
      alerts,
    });
  }
  return (
    <Panel title={t("Add a live feed")} summary="GTFS Realtime, ODPT">
      <Form button={t("Try it, and add it")} onSend={add}>
        <Input
          label={t("Address of the feed")}
          hint={t("Trip updates, vehicle positions and alerts often have an address each.")}
          required
          inputMode="url"
          placeholder="https://"
          autocomplete="off"
          maxLength={2000}
          {...field("url")}
        />
        <Select
          label={t("Its key")}
          value={typed.place}
          options={{
            "": t("None, or it is in the address"),
            query: t("Added to the address"),
            header: t("Sent as a header"),
          }}
          onChoice={(place) => set({ place, key_name: USUAL_KEY_NAMES[place] ?? "" })}
        />
        {typed.place && (
          <div class="pair">
            <Input label={t("Name of the key")} required maxLength={100} {...field("key_name")} />
            <Input
              label={t("Key")}
              required
              autocomplete="off"
              maxLength={4000}
              {...field("key")}
            />
          </div>
        )}
        {timetables.length > 1 && (
          <Select
            label={t("Its timetable")}
            value={typed.timetable}
            options={Object.fromEntries([
              ["", t("Whichever has its trips")],
              ...timetables.map((name) => [name, name] as const),
            ])}
            onChoice={(timetable) => set({ timetable })}
          />
        )}
        <div class="pair">
          <Input
            label={t("Operator")}
            placeholder={operator}
            maxLength={200}
            {...field("source")}
          />
          <Select
            label={t("Fetch it every")}
            value={typed.every_s}
            options={Object.fromEntries([5, 10, 15, 30, 60, 120].map((s) => [s, duration(s)]))}
            onChoice={(every_s) => set({ every_s })}
          />
        </div>
      </Form>
    </Panel>
  );
}

function State({ feed, heard }: { feed: Polled; heard?: Heard }) {
  if (feed.state === "failing") return <Badge tone="warning">{t("Failing")}</Badge>;
  if (feed.state === "unknown") return <Badge tone="unknown">{t("Not fetched yet")}</Badge>;
  if (heard?.fault) return <Badge tone="unknown">{t("Its data are old")}</Badge>;
  return <Badge tone="calm">{t("Answering")}</Badge>;
}

function FeedItem({ feed, heard, onChange }: { feed: Polled; heard?: Heard; onChange(): void }) {
  const { run, busy, problem } = useRequest();
  const { unknown_trip = 0, unknown_stop = 0 } = heard?.passed_over ?? {};
  function remove(): void {
    if (!confirm(t("Stop fetching {address}?", { address: feed.address }))) return;
    run(() => call(`polled-feeds/${feed.id}`, "DELETE").finally(onChange));
  }
  return (
    <li class="row">
      <span class="about">
        <b>{feed.source}</b> <State {...{ feed, heard }} />
        <small class="quiet">
          <code>{feed.address}</code> · {t("every {span}", { span: duration(feed.every_s) })}
          {heard && (
            <>
              {" "}
              · {t("Age of its data:")} <Age time={heard.time} />
            </>
          )}
        </small>
        {feed.detail && (
          <small>
            {said(feed.detail)} ·{" "}
            {t("It is tried less often while it fails. Add it again to try now.")}
          </small>
        )}
        {unknown_trip + unknown_stop > 0 && (
          <small>{t("Some of its trips or stops are in no timetable. Is yours up to date?")}</small>
        )}
      </span>
      <button disabled={busy} onClick={remove}>
        {t("Stop fetching")}
      </button>
      {problem}
    </li>
  );
}

function Feeds() {
  const [changes, setChanges] = useState(0);
  const revision = `${useTick(2)} ${changes}`;
  const onChange = () => setChanges((count) => count + 1);
  const feeds = useFetched<Page<Polled>>("polled-feeds", revision).data?.items ?? [];
  const live = useFetched<Page<Heard>>("feeds/live", revision).data?.items ?? [];
  return (
    <>
      <Adding onChange={onChange} />
      {feeds.length > 0 && (
        <Panel title={t("Fetched by the server")}>
          <ul class="items">
            {feeds.map((feed) => (
              <FeedItem
                key={feed.id}
                {...{ feed, onChange }}
                heard={live.find(({ id }) => id === feed.live_feed_id)}
              />
            ))}
          </ul>
        </Panel>
      )}
    </>
  );
}

export const FeedsStep = () => (
  <StepPage>
    <Feeds />
  </StepPage>
);
