import { useState } from "preact/hooks";

/** Runs one request at a time, and gives an element that says why the last one failed. */
export function useAction() {
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState("");

  async function run(action: () => Promise<unknown>): Promise<void> {
    setBusy(true);
    setError("");
    await action().catch((failure: Error) => setError(failure.message));
    setBusy(false);
  }

  const problem = error && (
    <p class="problem" role="alert">
      {error}
    </p>
  );
  return { run, busy, problem };
}
