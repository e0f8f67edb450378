/** Signs and parts by name. The page comes with the labels, so no code is ever drawn first. */
import { computed, signal } from "@preact/signals";
import { call, type Page } from "../live/api";
import { language, listed, said } from "../ui/words";
import { type Glossary, namer, type Owner } from "./glossary";

const REFRESH_MS = 60_000;

const labels = signal(document.getElementById("labels")?.textContent ?? "[]");
const names = computed(() => namer(JSON.parse(labels.value) as Glossary[], language));

setInterval(() => {
  call<Page<Glossary>>("labels").then(
    ({ items }) => (labels.value = JSON.stringify(items)),
    () => undefined, // the last ones serve
  );
}, REFRESH_MS);

export const signName = (code: string, owner: Owner) => names.value.sign(code, owner);

export const signNames = (codes: string[], owner: Owner) =>
  listed(codes.map((code) => signName(code, owner)));

/** Such as "CP8 (Encoder module)". */
export const partName = (code: string, owner: Owner) => names.value.part(code, owner);

/** For a tight place: the code that is printed on it, if there is one. */
export const shortPartName = (code: string, owner: Owner) => names.value.shortPart(code, owner);

/** A marker's place ends in what is wrong with it, which the server says in English. */
export const placeName = (place: string) => place.replace(/row \d+ column \d+ .*/, said);
