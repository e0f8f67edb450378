import { isShown } from "../focus/filter";
import { isPicked, picking } from "../focus/pick";
import { CsvLink } from "../ui/CsvLink";
import { byName } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Link } from "../ui/router";
import { Rows } from "../ui/Rows";
import { Age, clock } from "../ui/Time";
import { useSteady } from "../ui/useSteady";
import { said, t } from "../ui/words";
import { type Crossing, crossings, pathOf } from "./model";
import { Status } from "./Status";

function CrossingRow({ crossing }: { crossing: Crossing }) {
  return (
    <tr {...picking("crossing", crossing.id)}>
      <th scope="row">
        <Link to={`/${pathOf(crossing.id)}`}>{crossing.name}</Link>
      </th>
      <td class="shortened" title={said(crossing.detail)}>
        <Status crossing={crossing} />
      </td>
      <td>
        {crossing.learning && <span class="quiet">{t("Learning")}</span>}
        {crossing.train_probability !== null && (
          <meter value={crossing.train_probability} aria-label={t("Train probability")} />
        )}
      </td>
      <td class="figure">{crossing.trains_24h}</td>
      <td class="figure">{crossing.last_train && clock(crossing.last_train)}</td>
      <td class="figure">
        <Age time={crossing.time} />
      </td>
    </tr>
  );
}

/** Only a state that needs a person moves a row up. */
const wanting = ({ state }: Crossing) => ["unknown", "conflict"].indexOf(state);

export function CrossingsPanel() {
  const rows = crossings.value
    .filter((crossing) => isShown(crossing, crossing.name, crossing.id))
    .sort((a, b) => wanting(b) - wanting(a) || byName(a.name, b.name));
  const [steady, holding] = useSteady(rows);
  const hint = (
    <>
      {t("No crossing is being heard. Send sound with")} <code>railweb agent microphones</code>
    </>
  );
  return (
    <Panel
      title={t("Crossings")}
      summary={
        <>
          {rows.length} <CsvLink path="crossings" />
        </>
      }
      empty={!crossings.value.length && hint}
    >
      <div class="scroll" tabIndex={0} {...holding}>
        <table class="crossings">
          <thead>
            <tr>
              <th>{t("Crossing")}</th>
              <th>{t("State")}</th>
              <th>{t("Train sound")}</th>
              <th class="figure">{t("Trains, 24 h")}</th>
              <th class="figure">{t("Last")}</th>
              <th class="figure">{t("Age")}</th>
            </tr>
          </thead>
          <Rows rows={steady} isPicked={(crossing) => isPicked("crossing", crossing.id)}>
            {(crossing) => <CrossingRow key={crossing.id} crossing={crossing} />}
          </Rows>
        </table>
      </div>
    </Panel>
  );
}
