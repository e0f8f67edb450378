import { Panel } from "../ui/Panel";
import { clock } from "../ui/Time";
import { usePaged } from "../ui/usePaged";
import { t } from "../ui/words";
import { type Change, type Kind, sentence } from "./model";

export function Changes({ kind, revision }: { kind: Kind; revision: string }) {
  const { rows, pager } = usePaged<Change>(
    `register/changes?kind=${kind.slice(0, -1)}`,
    10,
    revision,
  );
  if (!rows.length) return null;
  return (
    <Panel title={t("Who did what")}>
      <ul class="padded changes">
        {rows.map((change) => (
          <li key={change.id}>
            {sentence(change)}{" "}
            <span class="quiet">
              {change.author || "Railweb"} ·{" "}
              <span class="unbroken">{clock(change.time, "day")}</span>
            </span>
          </li>
        ))}
      </ul>
      {pager}
    </Panel>
  );
}
