const subjects = import.meta.glob<Record<string, string>>(["./*.ts", "!./index.ts"], {
  import: "default",
  eager: true,
});

/** Japanese, by the English text. Each file here has one subject's. */
export const JA: Record<string, string> = Object.fromEntries(
  Object.values(subjects).flatMap((words) => Object.entries(words)),
);
