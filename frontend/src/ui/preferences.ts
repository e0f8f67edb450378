/** What this browser remembers. */
import { computed, effect, signal } from "@preact/signals";
import { parameter } from "./router";

function remembered(name: string, initial: string) {
  const value = signal(localStorage.getItem(name) ?? initial);
  effect(() => localStorage.setItem(name, value.value));
  return value;
}

export const sound = remembered("sound", "off");
export const chosenMode = remembered("mode", "auto");

/** A wall display has no keyboard, so its address can say it: `/?mode=wall`. */
const linkedMode = parameter("mode");
export const mode = computed(() => linkedMode.value || chosenMode.value);

effect(() => void (document.documentElement.dataset.mode = mode.value));

export function setLanguage(language: string): void {
  document.cookie = `django_language=${language}; path=/; max-age=31536000; samesite=lax`;
  location.reload();
}
