import { JA } from "../ui/ja";
import { t } from "../ui/words";

/** The readers of files name the flags of `railweb import`. Here those are fields. */
export const OPTION_NAMES = {
  replace: t("Replace what is there"),
  route: t("Only these routes"),
  encoding: t("Text encoding"),
  crs: t("Coordinate system"),
  "lat-first": t("Latitude comes first"),
  kind: t("Only this kind of track"),
  operator: t("Only this operator"),
  layer: t("Only these layers"),
};

const FLAG = new RegExp(`--(${Object.keys(OPTION_NAMES).join("|")})\\b`, "g");

export const withoutFlags = (text: string) =>
  text
    .replace(/such as --[\w-]+ /g, "such as ")
    .replace(FLAG, (_, flag: keyof typeof OPTION_NAMES) => `“${OPTION_NAMES[flag]}”`);

/** The server says it in English. Each sentence that is known is translated. */
export function refusal(text: string): string {
  const sentences = text.split(/(?<=\.) /).map((sentence) => {
    const status = /^The feed answered (\d+)\.$/.exec(sentence)?.[1];
    if (status) return t("The feed answered {status}.", { status });
    return Object.hasOwn(JA, sentence) ? t(sentence) : sentence;
  });
  return withoutFlags(sentences.join(" "));
}
