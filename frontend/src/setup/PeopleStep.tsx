import { useState } from "preact/hooks";
import { call, caller, type Page, type Role, useFetched, useTick } from "../live/api";
import { Badge } from "../ui/Badge";
import { Choice } from "../ui/Choice";
import { Command } from "../ui/Command";
import { Panel } from "../ui/Panel";
import { clock } from "../ui/Time";
import { t } from "../ui/words";
import { Form, Input, Select, useRequest } from "./form";
import { ROLE_NAMES, ROLE_RIGHTS } from "./roles";
import { StepPage } from "./StepPage";

interface Person {
  id: number;
  name: string;
  role: Role;
  is_active: boolean;
  last_login: string | null;
}

interface Invitation {
  id: number;
  name: string;
  role: Role;
  expires: string;
  user_id: number | null;
}

const day = (time: string) => clock(time, "day").slice(0, 10);
const linkFrom = async (path: string, body?: unknown) =>
  (await call<{ link: string }>(path, "POST", body)).link;

function OneTimeLink({ link, name }: { link: string; name: string }) {
  const isLocal = /^(localhost|127\.|\[::1\])/.test(new URL(link).hostname);
  return (
    <div class="handout">
      <p>{t("Send this link to {name}. It works once, for a week.", { name })}</p>
      <Command text={link} />
      {isLocal && <p class="caution">{t("This address works only on the server itself.")}</p>}
    </div>
  );
}

function Inviting({ onChange }: { onChange: () => void }) {
  const [name, setName] = useState("");
  const [role, setRole] = useState<Role>("dispatcher");
  const [made, setMade] = useState<{ link: string; name: string }>();
  async function invite(): Promise<void> {
    setMade({ name, link: await linkFrom("invitations", { name, role }) });
    setName("");
    onChange();
  }
  return (
    <Panel title={t("Invite somebody")}>
      <Form button={t("Make the link")} onSend={invite}>
        <Input label={t("Their name")} required maxLength={150} value={name} onText={setName} />
        <Select
          label={t("Role")}
          hint={ROLE_RIGHTS[role]}
          value={role}
          options={ROLE_NAMES}
          onChoice={(choice) => setRole(choice as Role)}
        />
      </Form>
      {made && (
        <div class="padded">
          <OneTimeLink {...made} />
        </div>
      )}
    </Panel>
  );
}

function PersonItem({ person, onChange }: { person: Person; onChange: () => void }) {
  const { run, busy, problem } = useRequest();
  const [link, setLink] = useState("");
  const { id, name, is_active, last_login } = person;
  const change = (body: Partial<Person>) =>
    run(() => call(`people/${id}`, "PATCH", body).finally(onChange));
  const reset = () =>
    run(() => linkFrom(`people/${id}/password-link`).then(setLink).then(onChange));
  function rename(): void {
    const typed = prompt(t("The name with which they sign in"), name);
    if (typed) change({ name: typed });
  }
  function remove(): void {
    if (!confirm(t("Delete the account of {name}? What they did stays.", { name }))) return;
    run(() => call(`people/${id}`, "DELETE").finally(onChange));
  }
  return (
    <li class="row" aria-label={name}>
      <span class="about">
        <b>{name}</b> {!is_active && <Badge tone="calm">{t("Shut out")}</Badge>}
        <small class="quiet">
          {last_login
            ? t("Last signed in on {day}", { day: day(last_login) })
            : t("Never signed in")}
        </small>
      </span>
      {name === caller.name ? (
        ROLE_NAMES[person.role]
      ) : (
        <>
          <Choice
            label={t("Role of {name}", { name })}
            value={person.role}
            options={Object.entries(ROLE_NAMES)}
            onChange={(role) => change({ role: role as Role })}
          />
          <button disabled={busy} onClick={rename}>
            {t("Rename them")}
          </button>
          <button disabled={busy} onClick={is_active ? reset : remove}>
            {is_active ? t("Link for a new password") : t("Delete the account")}
          </button>
          <button disabled={busy} onClick={() => change({ is_active: !is_active })}>
            {is_active ? t("Shut them out") : t("Let them in")}
          </button>
        </>
      )}
      {problem}
      {link && is_active && <OneTimeLink {...{ link, name }} />}
    </li>
  );
}

function InvitationItem({ invited, onChange }: { invited: Invitation; onChange: () => void }) {
  const { run, busy, problem } = useRequest();
  const withdraw = () => run(() => call(`invitations/${invited.id}`, "DELETE").finally(onChange));
  return (
    <li class="row">
      <span class="about">
        <b>{invited.name}</b>
        <small class="quiet">
          {invited.user_id ? t("New password") : ROLE_NAMES[invited.role]} ·{" "}
          {t("Works until {day}", { day: day(invited.expires) })}
        </small>
      </span>
      <button disabled={busy} onClick={withdraw}>
        {t("Withdraw the link")}
      </button>
      {problem}
    </li>
  );
}

function People() {
  const [changes, setChanges] = useState(0);
  const revision = `${useTick(5)} ${changes}`;
  const onChange = () => setChanges((count) => count + 1);
  const { data: people, error } = useFetched<Page<Person>>("people", revision);
  const invitations = useFetched<Page<Invitation>>("invitations", revision).data?.items ?? [];
  return (
    <>
      <Inviting onChange={onChange} />
      {invitations.length > 0 && (
        <Panel title={t("Links not yet used")}>
          <ul class="items">
            {invitations.map((invited) => (
              <InvitationItem key={invited.id} {...{ invited, onChange }} />
            ))}
          </ul>
        </Panel>
      )}
      <Panel
        title={t("People")}
        summary={people?.count}
        empty={!people && (error ?? t("Loading…"))}
      >
        <ul class="items">
          {people?.items.map((person) => (
            <PersonItem key={person.id} {...{ person, onChange }} />
          ))}
        </ul>
      </Panel>
    </>
  );
}

export const PeopleStep = () => (
  <StepPage>
    <People />
  </StepPage>
);
