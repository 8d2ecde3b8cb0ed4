import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { RunAnswer } from "../../host/page/api.ts";
import { drawingOf } from "../drawing.ts";
import { duration, full } from "../format.ts";
import { Alerts } from "../parts/alerts.tsx";
import { Messages } from "../parts/messages.tsx";
import { Empty, Notice } from "../parts/notice.tsx";
import { keyOf, PayloadCard } from "../parts/payload-card.tsx";
import { ScrollBox } from "../parts/scroll-box.tsx";

export function RunOutcome({ answer }: { answer: RunAnswer }): JSX.Element {
  const { counts, seconds, stopped, payloads, alerts, messages, records, logs, state } = answer;
  const lines = useMemo(() => messages.map((message, key) => ({ key, message })), [messages]);
  const stateText = useMemo(() => {
    const drawing = drawingOf({ type: "json", text: state ?? "" });
    return "text" in drawing ? drawing.text : state;
  }, [state]);
  return (
    <>
      <p class="muted caption" role="status">
        {full(counts.read)} read · {full(counts.processed)} processed ·{" "}
        <span class={counts.failures > 0 ? "fault" : ""}>{full(counts.failures)} failed</span> · {full(counts.injected)}{" "}
        injected · {duration(seconds)}
      </p>
      {stopped && <Notice tone="bad" text={stopped} />}
      {!stopped && counts.read === 0 && (
        <Empty title="There was nothing to run it over">Paste some lines, or choose more of the history.</Empty>
      )}
      <TextCard title="Log" text={logs.map(({ level, text }) => `${level.padEnd(5)} ${text}`).join("\n")} />
      <Alerts alerts={alerts} />
      {payloads.map((payload) => (
        <PayloadCard key={keyOf(payload)} payload={payload} />
      ))}
      {lines.length > 0 && <Messages lines={lines} />}
      <TextCard title="Records" text={records.map((record) => record.replace(/\n$/, "")).join("\n")} />
      <TextCard title="State" text={stateText} />
    </>
  );
}

function TextCard({ title, text }: { title: string; text: string | undefined }): JSX.Element | null {
  if (!text) return null;
  return (
    <article class="card">
      <header>
        <h3>{title}</h3>
      </header>
      <ScrollBox label={title}>
        <pre>{text}</pre>
      </ScrollBox>
    </article>
  );
}
