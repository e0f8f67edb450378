import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { call, hasRole } from "../../live/api";
import { Panel } from "../../ui/Panel";
import { Link } from "../../ui/router";
import { clock } from "../../ui/Time";
import { useAction } from "../../ui/useAction";
import { t } from "../../ui/words";
import { headline } from "../matterWords";
import type { Comment } from "./model";
import { excess, useDraft } from "./useDraft";

export const minute = (time: string) => clock(time, "day").slice(0, 16);

export function Said({ comment: { author, time, text } }: { comment: Comment }) {
  return (
    <p class="said">
      <span class="quiet">
        {minute(time)} {author}:
      </span>{" "}
      {text}
    </p>
  );
}

const incidentOf = (about: string) => /^incident:(\d+)$/.exec(about)?.[1];

function send(about: string, text: string): Promise<unknown> {
  const id = incidentOf(about);
  if (id) return call(`incidents/${id}/actions`, "POST", { action: "comment", text });
  return call("attention/comments", "POST", { id: about, text });
}

interface Props {
  about: string;
  name: string;
  onSent: () => void;
  /** Told when typing starts and ends, so that the item is not taken from under it. */
  onTyping: (isTyping: boolean) => void;
}

export function CommentForm({ about, name, onSent, onTyping }: Props) {
  const { run, busy, problem } = useAction();
  const [text, setText] = useDraft(about);
  const [isOpen, setOpen] = useState(!!text);
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    onTyping(isOpen);
    if (!text) input.current?.focus();
  }, [isOpen]);
  if (!hasRole("dispatcher", "maintainer")) return null;
  const label = t("Comment on {name}", { name });
  function show(open: boolean): void {
    setOpen(open);
    setText("");
  }
  function submit(event: Event): void {
    event.preventDefault();
    if (!busy) void run(() => send(about, text).then(() => (show(false), onSent())));
  }
  if (!isOpen) {
    return (
      <button aria-label={label} onClick={() => show(true)}>
        {t("Comment")}
      </button>
    );
  }
  return (
    <form class="row no-print" onSubmit={submit}>
      <input
        ref={input}
        class="grow"
        aria-label={label}
        required
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
      />
      <button disabled={busy || excess(text) > 0}>{t("Add comment")}</button>
      <button type="button" onClick={() => show(false)}>
        {t("Discard")}
      </button>
      <TooLong text={text} />
      {problem}
    </form>
  );
}

export function TooLong({ text }: { text: string }) {
  const count = excess(text);
  if (count <= 0) return null;
  return (
    <p class="problem" role="alert">
      {t("It is too long. Characters to cut: {count}", { count })}
    </p>
  );
}

export function OtherComments({ comments, title }: { comments: Comment[]; title: string }) {
  if (!comments.length) return null;
  return (
    <Panel title={title}>
      <ol class="entries">
        {comments.map((comment, n) => {
          const id = incidentOf(comment.about);
          return (
            <li key={n}>
              <b>
                {id ? <Link to={`/parts/${id}`}>{comment.name}</Link> : comment.name}{" "}
                <span class="quiet">
                  {id ? t("Incident") : headline({ ...comment, minutes: null })[1]}
                </span>
              </b>
              <div>
                <Said comment={comment} />
              </div>
            </li>
          );
        })}
      </ol>
    </Panel>
  );
}
