import { useState } from "preact/hooks";
import { BandChart } from "../charts/BandChart";
import { type Page, useFetched } from "../live/api";
import { percent } from "../ui/format";
import { Panel } from "../ui/Panel";
import { Table } from "../ui/Table";
import { t } from "../ui/words";
import { incidents } from "./model";
import { type Model, ModelInUse, modelName } from "./ModelInUse";
import { partName, signName } from "./names";
import { PartsTabs } from "./PartsTabs";

interface Equipment {
  id: number;
  name: string;
}

interface Curve {
  name: string;
  mean: number[];
  low: number[];
  high: number[];
}

interface Learnt {
  model: Model;
  sign_count: number;
  repairs: number[];
  first_right: number[];
  part_rates: Curve[];
  sign_chances: Record<string, Curve[]>;
}

function Curves({
  counts,
  curves,
  name,
}: {
  counts: number[];
  curves: Curve[];
  name: (code: string) => string;
}) {
  const top = Math.max(...curves.flatMap((curve) => curve.high));
  return (
    <div class="padded multiples">
      {curves.map((curve) => (
        <BandChart key={curve.name} title={name(curve.name)} counts={counts} top={top} {...curve} />
      ))}
    </div>
  );
}

function Choice({ equipment, model }: { equipment: Equipment; model: Model }) {
  const { trial } = model;
  return (
    <Panel title={t("{equipment}: the model in use", { equipment: equipment.name })}>
      <div class="padded">
        <ModelInUse model={model} />
      </div>
      {trial && (
        <Table
          rows={(["paper", "regression"] as const).map((method) => ({ method, ...trial[method] }))}
          columns={[
            [t("Model"), (row) => modelName(row.method)],
            [t("First choice right"), (row) => percent(row.first_right), "figure"],
            [t("Failed part among the spares"), (row) => percent(row.spares_hold), "figure"],
            [t("Spares taken, on average"), (row) => row.spares.toFixed(1), "figure"],
            [t("Surprise at the outcome (lower wins)"), (row) => row.log_loss.toFixed(2), "figure"],
          ]}
        />
      )}
    </Panel>
  );
}

function FirstSuggestion({ repairs, first_right, model }: Learnt) {
  const [count = 0, right = 0] = [repairs.at(-1), first_right.at(-1)];
  return (
    <Panel
      title={
        model.method === "paper" ? t("First suggestion") : t("First suggestion of the simple model")
      }
      summary={count > 0 && t("Right in {right} of {count} repairs", { right, count })}
      empty={!count && t("No repair is logged yet, so these are still the starting figures.")}
    >
      <div class="padded multiples">
        <BandChart
          title={t("Right so far")}
          counts={repairs.slice(1)}
          mean={first_right.slice(1).map((hits, n) => hits / (repairs[n + 1] ?? 1))}
          top={1}
        />
      </div>
    </Panel>
  );
}

function Learning({ equipment }: { equipment: Equipment }) {
  const path = `equipment/${equipment.id}/learning`;
  const { data, error } = useFetched<Learnt>(path, incidents.value.length);
  const [chosen, setChosen] = useState<string>();
  if (!data) return <p class="problem">{error}</p>;
  const owner = { equipment: equipment.name };
  const part = chosen ?? data.part_rates[0]?.name ?? "";
  const signs = data.sign_chances[part] ?? [];
  const choice = (
    <select
      aria-label={t("Part")}
      value={part}
      onChange={(event) => setChosen(event.currentTarget.value)}
    >
      {data.part_rates.map(({ name }) => (
        <option key={name} value={name}>
          {partName(name, owner)}
        </option>
      ))}
    </select>
  );
  return (
    <>
      <Choice equipment={equipment} model={data.model} />
      <Panel
        title={t("{equipment}: each part's share of failures", { equipment: equipment.name })}
        summary={t("Best estimate and likely range, as repairs are logged")}
      >
        <Curves
          counts={data.repairs}
          curves={data.part_rates}
          name={(code) => partName(code, owner)}
        />
      </Panel>
      <Panel
        title={t("How often each sign shows when {part} fails", { part: partName(part, owner) })}
        summary={choice}
      >
        {signs.length < data.sign_count && (
          <p class="padded quiet">
            {t("The {count} of {all} signs that most set it apart.", {
              count: signs.length,
              all: data.sign_count,
            })}
          </p>
        )}
        <Curves counts={data.repairs} curves={signs} name={(code) => signName(code, owner)} />
      </Panel>
      <FirstSuggestion {...data} />
    </>
  );
}

export function LearningPage() {
  const { data, error } = useFetched<Page<Equipment>>("equipment");
  return (
    <main class="page single">
      <PartsTabs />
      {error && <p class="problem">{error}</p>}
      {data?.items.map((equipment) => (
        <Learning key={equipment.id} equipment={equipment} />
      ))}
    </main>
  );
}
