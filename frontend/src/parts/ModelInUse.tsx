import { t } from "../ui/words";

export interface Scores {
  first_right: number;
  spares_hold: number;
  spares: number;
  log_loss: number;
}

/** Which model ranks a type's parts, and why. */
export interface Model {
  method: "paper" | "regression";
  why: "set" | "few" | "plain" | "untried" | "lost" | "won";
  repairs: number;
  enough_repairs: number;
  trial: { later: number; shuffled: boolean; paper: Scores; regression: Scores } | null;
}

export const modelName = (method: Model["method"]) =>
  method === "paper" ? t("The simple model") : t("The fitted model");

function reason({ why, repairs, enough_repairs: enough, trial }: Model): string {
  const count = trial?.later ?? 0;
  return {
    set: t("It weighs each sign by itself, and is the one set for this type."),
    few: t("A fitted model is tried from {enough} repairs, and this type has {repairs}.", {
      enough,
      repairs,
    }),
    plain: t("There is only one part, or no sign."),
    untried: t("A fitted model has yet to be tried."),
    lost: t("A fitted model did not beat it on {count} repairs that neither had seen.", { count }),
    won: t(
      "It allows for signs that come together, and beat the simple model on {count} repairs that neither had seen.",
      { count },
    ),
  }[why];
}

export function ModelInUse({ model }: { model: Model }) {
  return (
    <p>
      <strong>{t("{model} is in use.", { model: modelName(model.method) })}</strong> {reason(model)}
    </p>
  );
}
