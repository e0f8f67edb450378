import { byName, counted } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Link } from "../ui/router";
import { Age, clock } from "../ui/Time";
import { type Crossing, crossings, pathOf } from "./model";
import { Status } from "./Status";

function CrossingRow({ crossing }: { crossing: Crossing }) {
  return (
    <tr>
      <th scope="row">
        <Link to={`/${pathOf(crossing.id)}`}>{crossing.name}</Link>
      </th>
      <td class="state" title={crossing.detail}>
        <Status crossing={crossing} />
      </td>
      <td>
        {crossing.learning && <span class="quiet">Learning</span>}
        {crossing.train_probability !== null && (
          <meter value={crossing.train_probability} aria-label="Train probability" />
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

export function CrossingsPanel() {
  const rows = crossings.value.toSorted((a, b) => byName(a.name, b.name));
  const hint = (
    <>
      No crossing is being heard. Send sound with <code>railweb agent microphones</code>.
    </>
  );
  return (
    <Panel
      title="Crossings"
      summary={counted(rows.length, "crossing")}
      empty={!rows.length && hint}
    >
      <div class="scroll" tabIndex={0}>
        <table class="crossings">
          <thead>
            <tr>
              <th>Crossing</th>
              <th class="state">State</th>
              <th>Train sound</th>
              <th class="figure">Trains, 24 h</th>
              <th class="figure">Last</th>
              <th class="figure">Age</th>
            </tr>
          </thead>
          <tbody>
            {rows.map((crossing) => (
              <CrossingRow key={crossing.id} crossing={crossing} />
            ))}
          </tbody>
        </table>
      </div>
    </Panel>
  );
}
