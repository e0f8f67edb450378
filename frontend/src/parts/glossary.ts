/** From the codes of signs and parts to what people call them. It knows nothing of the page. */

export interface Label {
  name: string;
  aliases: string[];
  en: string;
  ja: string;
}

export interface Glossary {
  equipment: string | null;
  devices: string;
  signs: Label[];
  parts: Label[];
}

/** Whose sign or part it is, as two types may share a code. Any row that says so will do. */
export interface Owner {
  equipment?: string | null;
  device?: string;
  devices?: string[];
}

/** The same for every spelling of a name: letter case, width and spacing are dropped. */
export const folded = (name: string) =>
  name.normalize("NFKC").toLowerCase().trim().replace(/\s+/g, " ");

export const spaced = (code: string) => code.replaceAll("_", " ").trim() || code;

/** Such as "repeater 3" and "中継器故障 no.3", but not "E12". */
const WITH_UNIT = /^(.*?[^\s_:(#-])(?:[\s_:(#-]+|(?<![ -~]))(?:no\.?\s?)?(\d{1,4})\)?$/;

/** A code such as CP8 is printed on the part. One such as `power` is only a file's word for it. */
const isPrinted = (code: string) =>
  /^[A-Z\d][A-Z\d ./-]*$/.test(code) || /^[^_]*\d[^_]*$/.test(code);

function fitting(pattern: string): RegExp {
  const plain = folded(pattern).replace(/[\\^$.+(){}|]/g, "\\$&");
  const source = plain.replaceAll("*", ".*").replaceAll("?", ".").replaceAll("[!", "[^");
  try {
    return new RegExp(`^${source}$`);
  } catch {
    return /$^/; // a bracket that is never closed
  }
}

const bySpelling = (labels: Label[]) =>
  new Map([
    ...labels.flatMap((label) => label.aliases.map((alias) => [folded(alias), label] as const)),
    ...labels.map((label) => [folded(label.name), label] as const),
  ]);

export function namer(glossaries: Glossary[], language: "en" | "ja") {
  const types = glossaries.map(({ equipment, devices, signs, parts }) => ({
    equipment,
    pattern: devices ? fitting(devices) : null,
    signs: bySpelling(signs),
    parts: bySpelling(parts),
  }));

  /** Its own type first, then those that name its device, then those for any device. */
  function label(kind: "signs" | "parts", code: string, owner: Owner): string {
    const device = folded(owner.device ?? owner.devices?.[0] ?? "");
    const found = [
      ...types.filter(({ equipment }) => equipment && equipment === owner.equipment),
      ...types.filter(({ pattern }) => pattern?.test(device)),
      ...types.filter(({ pattern }) => !pattern),
      ...(kind === "parts" || !device ? types : []),
    ]
      .map((type) => type[kind].get(folded(code)))
      .find(Boolean);
    return found?.[language] || found?.en || "";
  }

  function sign(code: string, owner: Owner): string {
    const [, bare, unit] = WITH_UNIT.exec(folded(code)) ?? [];
    const ofUnit = bare && label("signs", bare, owner);
    return label("signs", code, owner) || (ofUnit ? `${ofUnit} No. ${unit}` : spaced(code));
  }

  function part(code: string, owner: Owner): string {
    const name = label("parts", code, owner);
    if (!name || !isPrinted(code) || name.includes(code)) return name || spaced(code);
    return language === "ja" ? `${code}（${name}）` : `${code} (${name})`;
  }

  const shortPart = (code: string, owner: Owner) => (isPrinted(code) ? code : part(code, owner));

  return { sign, part, shortPart };
}
