import { useAnswer } from "../live/api";
import { t } from "../ui/words";
import type { Outlook } from "./model";

interface Props {
  /** Of the route that says what would happen. */
  path: string;
  deed: string;
  busy: boolean;
  onConfirm: () => void;
}

/** The button comes only with the list of what it will do. */
export function Confirmation({ path, deed, busy, onConfirm }: Props) {
  const { data, error } = useAnswer<Outlook>(path);
  const refusal = error ?? data?.refusal;
  if (refusal) {
    return (
      <p class="problem" role="alert">
        {refusal}
      </p>
    );
  }
  if (!data) return <p class="quiet">{t("Loading…")}</p>;
  return (
    <>
      <ul class="effects" aria-label={t("What will happen")}>
        {data.effects.map((effect) => (
          <li key={effect}>{effect}</li>
        ))}
      </ul>
      <div class="row">
        <button class="primary" disabled={busy} onClick={onConfirm}>
          {deed}
        </button>
      </div>
    </>
  );
}
