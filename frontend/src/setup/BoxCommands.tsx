import { useState } from "preact/hooks";
import { call } from "../live/api";
import { Command } from "../ui/Command";
import { t } from "../ui/words";
import { useRequest } from "./form";

/** A name is the user's text, and a shell must take it as one word. */
export const quoted = (word: string) =>
  /^\w[\w.-]*$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

/** What to run on a field box, with a token that sends for this source alone. */
export function BoxCommands({ source, sensors }: { source: string; sensors: string[] }) {
  const { run, busy, problem } = useRequest();
  const [token, setToken] = useState("");
  const make = () =>
    run(async () => {
      const holder = { name: source.slice(0, 100), source };
      setToken((await call<{ token: string }>("tokens", "POST", holder)).token);
    });
  const link = `--source ${quoted(source)} --server ${location.origin} --token ${token}`;
  return token ? (
    <div class="handout">
      <p>{t("Run this on the box. The token is shown only this once.")}</p>
      {sensors.map((sensor) => (
        <Command key={sensor} text={`railweb agent ${sensor} ${link}`} />
      ))}
    </div>
  ) : (
    <div>
      <button disabled={busy || !source} onClick={make}>
        {t("Make a token")}
      </button>
      {problem}
    </div>
  );
}
