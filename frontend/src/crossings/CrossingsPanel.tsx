import { isShown } from "../focus/filter";
import { isPicked, picking } from "../focus/pick";
import { CsvLink } from "../ui/CsvLink";
import { byName } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Link } from "../ui/router";
import { Rows } from "../ui/Rows";
import { TableBox } from "../ui/TableBox";
import { Age, clock } from "../ui/Time";
import { useSteady } from "../ui/useSteady";
import { t } from "../ui/words";
import { type Crossing, crossings, pathOf, trainCount } from "./model";
import { Status } from "./Status";

function CrossingRow({ crossing }: { crossing: Crossing }) {
  return (
    <tr {...picking("crossing", crossing.id)}>
      <th scope="row" class="name">
        <Link to={`/${pathOf(crossing.id)}`}>{crossing.name}</Link>
      </th>
      <td class="words">
        <Status crossing={crossing} />
      </td>
      <td class="if-roomy">
        {crossing.learning && <span class="quiet">{t("Learning")}</span>}
        {crossing.train_probability !== null && (
          <meter value={crossing.train_probability} aria-label={t("Train probability")} />
        )}
      </td>
      <td class="figure if-roomy">{trainCount(crossing)}</td>
      <td class="figure if-roomy">{crossing.last_train && clock(crossing.last_train)}</td>
      <td class="figure age">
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
  const [steady, holding] = useSteady(rows, ({ state }) => state === "conflict");
  return (
    <Panel
      title={t("Crossings")}
      summary={
        <>
          {rows.length} <CsvLink path="crossings" />
        </>
      }
      empty={!crossings.value.length && t("No crossing is being listened to.")}
    >
      <TableBox {...holding}>
        <table class="crossings">
          <thead>
            <tr>
              <th>{t("Crossing")}</th>
              <th>{t("State")}</th>
              <th class="if-roomy">{t("Train sound")}</th>
              <th class="figure if-roomy">{t("Trains, 24 h")}</th>
              <th class="figure if-roomy">{t("Last")}</th>
              <th class="figure">{t("Age")}</th>
            </tr>
          </thead>
          <Rows rows={steady} isPicked={(crossing) => isPicked("crossing", crossing.id)}>
            {(crossing) => <CrossingRow key={crossing.id} crossing={crossing} />}
          </Rows>
        </table>
      </TableBox>
    </Panel>
  );
}
