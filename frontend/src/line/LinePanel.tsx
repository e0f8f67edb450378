import { line } from "../focus/filter";
import { t } from "../ui/words";
import { strips } from "./routes";
import { Schematic } from "./Schematic";

/** The chosen line, or the busiest. */
export function LinePanel({ most }: { most: number }) {
  const shown = strips.value.filter(({ id }) => !line.value || id === line.value).slice(0, most);
  if (!shown.length) return null;
  return (
    <section class="panel strips" aria-label={t("Line")}>
      {shown.map((strip) => (
        <div key={strip.id}>
          {strips.value.length > 1 && <h2>{strip.id}</h2>}
          <Schematic strip={strip} />
        </div>
      ))}
    </section>
  );
}
