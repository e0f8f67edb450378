import type { ComponentChildren, InputHTMLAttributes } from "preact";
import { useId, useState } from "preact/hooks";
import { useAction } from "../ui/useAction";
import { refusal } from "./refusals";

interface FieldProps {
  label: string;
  hint?: string;
  children: (control: { id: string; "aria-describedby"?: string }) => ComponentChildren;
}

export function Field({ label, hint, children }: FieldProps) {
  const id = useId();
  return (
    <div class="entry">
      <label for={id}>{label}</label>
      {children({ id, "aria-describedby": hint && `${id}-hint` })}
      {hint && (
        <small id={`${id}-hint`} class="quiet">
          {hint}
        </small>
      )}
    </div>
  );
}

interface InputProps extends Omit<FieldProps, "children"> {
  value: string;
  onText: (text: string) => void;
  type?: "password";
  required?: boolean;
  disabled?: boolean;
  maxLength?: number;
  autocomplete?: string;
  placeholder?: string;
  inputMode?: "url";
  list?: string;
}

export function Input({ label, hint, onText, ...input }: InputProps) {
  return (
    <Field {...{ label, hint }}>
      {(control) => (
        <input
          {...control}
          {...(input as InputHTMLAttributes<HTMLInputElement>)}
          spellcheck={false}
          autocapitalize="off"
          onInput={(event) => onText(event.currentTarget.value)}
        />
      )}
    </Field>
  );
}

interface SelectProps extends Omit<FieldProps, "children"> {
  value: string;
  options: Record<string, string>;
  onChoice: (value: string) => void;
}

export function Select({ label, hint, value, options, onChoice }: SelectProps) {
  return (
    <Field {...{ label, hint }}>
      {(control) => (
        <select {...control} value={value} onChange={(e) => onChoice(e.currentTarget.value)}>
          {Object.entries(options).map(([option, name]) => (
            <option key={option} value={option}>
              {name}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

interface TickProps {
  label: string;
  checked: boolean;
  onTick: (checked: boolean) => void;
}

export const Tick = ({ label, checked, onTick }: TickProps) => (
  <label class="ticked">
    <input type="checkbox" checked={checked} onChange={(e) => onTick(e.currentTarget.checked)} />
    {label}
  </label>
);

/** As `useAction`, with the server's refusal in the user's language. */
export function useRequest() {
  const action = useAction();
  const run = (request: () => Promise<unknown>) =>
    void action.run(() =>
      request().catch((error: Error) => {
        throw new Error(refusal(error.message));
      }),
    );
  return { ...action, run };
}

interface FormProps {
  button: string;
  /** It may return what to say of its success. */
  onSend: () => Promise<string> | Promise<void>;
  disabled?: boolean;
  children: ComponentChildren;
}

export function Form({ button, onSend, disabled, children }: FormProps) {
  const { run, busy, problem } = useRequest();
  const [outcome, setOutcome] = useState("");
  function submit(event: Event): void {
    event.preventDefault();
    setOutcome("");
    run(async () => setOutcome((await onSend()) ?? ""));
  }
  return (
    <form class="padded form-fields" onSubmit={submit} onInput={() => setOutcome("")}>
      {children}
      {problem}
      <div class="row">
        <button class="primary" disabled={busy || disabled}>
          {button}
        </button>
        <span role="status">{outcome}</span>
      </div>
    </form>
  );
}
