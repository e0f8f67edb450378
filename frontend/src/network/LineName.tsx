import { lines, linesById } from "./lines";
import "./line-name.css";

/** A style that gives `--line` the operator's colour, if it has one. */
export const coloured = (colour = "") =>
  /^#[0-9a-f]{6}$/i.test(colour) ? { "--line": colour } : undefined;

interface Props {
  id?: string | null;
  name?: string;
}

/** The colour is only an edge: strong colour is kept for what needs a person. */
export function LineName({ id, name }: Props) {
  const line = linesById.value.get(id ?? "");
  const text = line?.name ?? name;
  if (!text) return null;
  return (
    <span class="line-name" style={coloured(line?.colour)} title={line?.description || text}>
      {text}
    </span>
  );
}

/** Beside a train. On a railway of one line it would only take room. */
export function LineTag(line: Props) {
  return lines.value.some(({ id }) => id !== line.id) ? <LineName {...line} /> : null;
}
