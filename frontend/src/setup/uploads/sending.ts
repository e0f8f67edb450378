/** Sending files in parts. It goes on while another page is shown. */
import { signal } from "@preact/signals";
import { call, csrfToken } from "../../live/api";
import { t } from "../../ui/words";
import type { Upload } from "./model";

const TRIES = 5;
const PART_WITHIN_MS = 120_000;

/** The share that has been sent, of each upload that this page is sending. */
export const sent = signal<Record<number, number | undefined>>({});

/** False if the upload has been discarded. A part is sent again if the link fails. */
async function sendPart(path: string, part: ArrayBuffer): Promise<boolean> {
  for (let tries = 1; tries <= TRIES; tries++) {
    const response = await fetch(`/api/v1/${path}`, {
      method: "PUT",
      headers: { "Content-Type": "application/octet-stream", "X-CSRFToken": csrfToken },
      body: part,
      signal: AbortSignal.timeout(PART_WITHIN_MS),
    }).catch(() => null);
    if (response?.ok || response?.status === 404) return response.ok;
    if (response && response.status < 500 && response.status !== 429) {
      throw new Error(t("The server refused ({status}).", { status: response.status }));
    }
    await new Promise((resume) => setTimeout(resume, 1000 * tries));
  }
  throw new Error(t("The server did not answer. Try again."));
}

function unreadable(): never {
  throw new Error(t("That cannot be read. For a folder, drop the files in it, or a zip of it."));
}

export async function send(files: File[], onStart: () => void): Promise<void> {
  await Promise.all(files.map((file) => file.slice(0, 1).arrayBuffer())).catch(unreadable);
  const named = files.map(({ name, size }) => ({ name, size_bytes: size }));
  const { id, part_bytes } = await call<Upload>("uploads", "POST", { files: named });
  const show = (share?: number) => (sent.value = { ...sent.value, [id]: share });
  const whole = new Blob(files);
  try {
    show(0);
    onStart();
    for (let at = 0; at < whole.size; at += part_bytes) {
      const part = await whole
        .slice(at, at + part_bytes)
        .arrayBuffer()
        .catch(unreadable);
      if (!(await sendPart(`uploads/${id}/parts/${at / part_bytes}`, part))) return;
      show((at + part.byteLength) / whole.size);
    }
    await call(`uploads/${id}/reading`, "POST", {});
  } catch (error) {
    show();
    throw error;
  }
}
