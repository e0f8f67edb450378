import { useState } from "preact/hooks";
import { call, caller } from "../live/api";
import { Panel } from "../ui/Panel";
import { t } from "../ui/words";
import { Form, Input } from "./form";

const BLANK = { old: "", next: "", again: "" };

export function AccountPage() {
  const [typed, setTyped] = useState(BLANK);
  const field = (name: keyof typeof BLANK) => ({
    type: "password" as const,
    required: true,
    autocomplete: name === "old" ? "current-password" : "new-password",
    value: typed[name],
    onText: (text: string) => setTyped((old) => ({ ...old, [name]: text })),
  });
  async function change(): Promise<string> {
    if (typed.next !== typed.again) throw new Error(t("The two new passwords differ."));
    await call("account/password", "POST", { old: typed.old, new: typed.next });
    setTyped(BLANK);
    return t("Changed. Everywhere else, you are signed out.");
  }
  return (
    <main class="page single narrow setup">
      <Panel title={t("Your password")} summary={caller.name}>
        <Form button={t("Change the password")} onSend={change}>
          {/* For password managers. */}
          <input hidden readOnly autocomplete="username" value={caller.name} />
          <Input label={t("Present password")} {...field("old")} />
          <Input
            label={t("New password")}
            hint={t("8 characters or more, and not a common one.")}
            {...field("next")}
          />
          <Input label={t("New password, again")} {...field("again")} />
        </Form>
      </Panel>
    </main>
  );
}
