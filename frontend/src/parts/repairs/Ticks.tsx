import { useRef, useState } from "preact/hooks";
import { t } from "../../ui/words";
import { folded, spaced } from "../glossary";

const MAX_SHOWN = 20;

interface Props {
  options: { name: string; label: string; aliases?: string[] }[];
  ticked: string[];
  onChange: (ticked: string[]) => void;
  /** Of the filter that a long list gets. */
  label: string;
}

export function Ticks({ options, ticked, onChange, label }: Props) {
  const [filter, setFilter] = useState("");
  // A box that is unticked stays where it is, in case that was a slip.
  const touched = useRef(new Set<string>()).current;
  for (const name of ticked) touched.add(name);

  const words = folded(filter).split(" ");
  const matches = options.filter(({ name, label, aliases = [] }) => {
    const text = folded([name, label, ...aliases].join(" "));
    return words.every((word) => text.includes(word));
  });
  // Or "E1" could not be reached past E10 to E19 and E100 to E199.
  const exact = matches.filter(({ name }) => folded(name) === words.join(" "));
  const shown = new Set([...exact, ...matches].slice(0, MAX_SHOWN));
  const hidden = matches.filter((option) => !shown.has(option) && !touched.has(option.name)).length;
  const kept = options.filter((option) => touched.has(option.name) && !shown.has(option));
  const toggle = (name: string) => () =>
    onChange(ticked.includes(name) ? ticked.filter((other) => other !== name) : [...ticked, name]);
  const boxes = (some: typeof options) => (
    <div class="ticks">
      {some.map(({ name, label, aliases }) => (
        <label key={name}>
          <input type="checkbox" checked={ticked.includes(name)} onChange={toggle(name)} />
          <span>
            {label}{" "}
            {label === spaced(name) && aliases?.[0] && (
              <small class="quiet">{spaced(aliases[0])}</small>
            )}
          </span>
        </label>
      ))}
    </div>
  );
  return (
    <>
      {options.length > MAX_SHOWN && (
        <input
          type="search"
          aria-label={label}
          placeholder={label}
          value={filter}
          onInput={(event) => setFilter(event.currentTarget.value)}
        />
      )}
      {shown.size ? boxes([...shown]) : <p class="quiet">{t("None.")}</p>}
      {hidden > 0 && <p class="quiet">{t("{count} more: type to find them", { count: hidden })}</p>}
      {kept.length > 0 && boxes(kept)}
    </>
  );
}
