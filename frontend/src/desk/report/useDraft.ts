import { useState } from "preact/hooks";
import { caller } from "../../live/api";

/** As the server has it. */
export const MAX_CHARACTERS = 4000;

export const excess = (text: string) => [...text.trim()].length - MAX_CHARACTERS;

/** Text that outlives a reload, a closed tab and a new sign-in. Each user has their own. */
export function useDraft(name: string): [string, (text: string) => void] {
  const key = `draft ${JSON.stringify([caller.name, name])}`;
  const [text, setText] = useState(() => localStorage.getItem(key) ?? "");
  function change(next: string): void {
    setText(next);
    if (next) localStorage.setItem(key, next);
    else localStorage.removeItem(key);
  }
  return [text, change];
}
