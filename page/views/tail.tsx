import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import type { TailAnswer } from "../../host/page/api.ts";
import { counted } from "../format.ts";
import { ask, usePolled } from "../host.ts";
import { type Line, Messages } from "../parts/messages.tsx";
import { Empty, Notice } from "../parts/notice.tsx";
import { linkTo } from "../route.ts";

const MAX_LINES = 300;

interface Followed {
  /** The newest first. */
  lines: Line[];
  cursor: string;
  skipped: number;
}

let nextKey = 0;

export function Tail({ initial }: { initial: string }): JSX.Element {
  const [query, setQuery] = useState({ matcher: initial, queue: "both", attempt: 0 });
  const [isPaused, setPaused] = useState(false);
  const paused = useRef(false);
  const form = useRef<HTMLFormElement>(null);
  paused.current = isPaused;

  const next = async (last: Followed | undefined): Promise<Followed> => {
    if (last && paused.current) return last;
    const request = { matcher: query.matcher.trim() || "TRUE", queue: query.queue, cursor: last?.cursor };
    const { messages, cursor, skipped } = await ask<TailAnswer>("tail", request);
    if (last && paused.current) return last;
    const fresh = messages.map((message) => ({ key: nextKey++, message })).reverse();
    return {
      lines: [...fresh, ...(last?.lines ?? [])].slice(0, MAX_LINES),
      cursor,
      skipped: last ? last.skipped + skipped : 0,
    };
  };
  const { value, error } = usePolled(JSON.stringify(query), next, () => 1000);
  const apply = (event: Event): void => {
    event.preventDefault();
    const { matcher = "", queue = "" } = Object.fromEntries(new FormData(form.current!)) as { [name: string]: string };
    history.replaceState(null, "", linkTo("tail", matcher));
    setQuery({ matcher, queue, attempt: query.attempt + 1 });
    setPaused(false);
  };

  return (
    <>
      <h1 class="unseen">Tail</h1>
      <form class="toolbar" ref={form} onSubmit={apply}>
        <input
          name="matcher"
          class="grow matcher"
          aria-label="Matcher"
          placeholder="Fields[status] >= 500 && Payload =~ /timed? out/"
          defaultValue={initial}
          spellcheck={false}
          autocapitalize="off"
        />
        <select name="queue" aria-label="Journals" onChange={apply}>
          <option value="both">Both journals</option>
          <option value="input">Input journal</option>
          <option value="analysis">Analysis journal</option>
        </select>
        <button type="submit" class="primary">
          Match
        </button>
        <button type="button" onClick={() => setPaused(!isPaused)}>
          {isPaused ? "Resume" : "Pause"}
        </button>
      </form>
      {error && <Notice tone="bad" text={error} />}
      {value && (
        <p class="muted caption">
          <span class={`dot ${isPaused || error ? "idle" : "good"}`} /> {isPaused || error ? "Paused" : "Live"}, newest
          first, in UTC.
          {value.skipped > 0 && ` ${counted(value.skipped, "message")} came too fast to be looked at.`}
        </p>
      )}
      {value && value.lines.length > 0 && <Messages lines={value.lines} onOpen={() => setPaused(true)} />}
      {value?.lines.length === 0 && <Empty title="No recent message matches">New ones appear as they come.</Empty>}
    </>
  );
}
