import { clock } from "./Time";

/** The instant at which the railway's clocks show that time. */
function fromRailwayTime(text: string): number {
  const shownAs = (ms: number) => Date.parse(`${clock(ms, "day").replace(" ", "T")}Z`);
  const wanted = Date.parse(`${text}Z`);
  const guess = wanted - (shownAs(wanted) - wanted);
  return guess - (shownAs(guess) - wanted);
}

interface Props {
  label: string;
  ms: number;
  onChange: (ms: number) => void;
}

/** A date and time in the railway's zone, whatever the browser's. */
export function TimeInput({ label, ms, onChange }: Props) {
  return (
    <input
      type="datetime-local"
      aria-label={label}
      step={1}
      value={clock(ms, "day").replace(" ", "T")}
      onChange={({ currentTarget: { value } }) =>
        /^2\d{3}-/.test(value) && onChange(fromRailwayTime(value))
      }
    />
  );
}
