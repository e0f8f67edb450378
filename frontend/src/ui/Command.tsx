import { useState } from "preact/hooks";
import { t } from "./words";

/** Text to be copied. */
export function Command({ text }: { text: string }) {
  const [copied, setCopied] = useState("");
  const copy = () => navigator.clipboard.writeText(text).then(() => setCopied(text), console.warn);
  return (
    <div class="command">
      <pre>{text}</pre>
      {isSecureContext && (
        <button onClick={copy}>{copied === text ? t("Copied") : t("Copy")}</button>
      )}
    </div>
  );
}
