/** One draft in the workbench: its files, what it runs over, and the result. It runs again after each edit. */
import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { RunAnswer, RunRequest } from "../../host/page/api.ts";
import { full } from "../format.ts";
import { ask, Busy, type Fetched } from "../host.ts";
import { placeIn } from "../parts/excerpt.tsx";
import { FileEditor } from "../parts/file-editor.tsx";
import { Notice } from "../parts/notice.tsx";
import type { Start } from "../starts.ts";
import { RunOutcome } from "./run-outcome.tsx";

const TYPING_MS = 700;
const AMOUNTS = [1000, 10_000, 100_000, 1_000_000];

export function Bench({
  start,
  inputs,
  onEdit,
}: {
  start: Start;
  inputs: string[];
  onEdit(draft: Start): void;
}): JSX.Element {
  const [draft, setDraft] = useState(start);
  const [over, setOver] = useState(start.stage === "input" || start.lines !== undefined ? "lines" : "10000");
  const [through, setThrough] = useState(inputs[0] ?? "");
  const { stage, config, files, sandbox, lines = "" } = draft;
  const source = over === "lines" ? { lines, through: (stage !== "input" && through) || undefined } : { last: +over };
  const { result, isRunning, run } = useRuns({ stage, config, files, sandbox, ...source });
  useEffect(() => {
    if (draft !== start) onEdit(draft);
  }, [draft]);

  const fault = useMemo(() => {
    const text =
      result.error ?? result.value?.stopped ?? result.value?.logs.find(({ level }) => level === "error")?.text;
    const line = /^config:(\d+)/.exec(text ?? "")?.[1];
    return line ? { file: "config", line: Number(line) } : placeIn(text ?? "", draft);
  }, [result]);
  const edit = (file: string, text: string): void =>
    setDraft((old) =>
      file === "config" ? { ...old, config: text } : { ...old, files: { ...old.files, [file]: text } },
    );
  const submit = (event: Event): void => {
    event.preventDefault();
    run();
  };

  return (
    <form class="bench" onSubmit={submit} onKeyDown={(e) => e.key === "Enter" && (e.ctrlKey || e.metaKey) && submit(e)}>
      <FileEditor texts={{ ...files, config }} fault={fault} onChange={edit} />
      <div class="trial">
        <div class="toolbar">
          <select class="grow" aria-label="Run over" value={over} onChange={(e) => setOver(e.currentTarget.value)}>
            <option value="lines">Over pasted lines</option>
            {AMOUNTS.map((amount) => (
              <option key={amount} value={amount}>
                Over the {stage === "input" ? "failures and payloads in the " : ""}last {full(amount)} messages
              </option>
            ))}
          </select>
          {over === "lines" && stage !== "input" && (
            <select aria-label="Decoded by" value={through} onChange={(e) => setThrough(e.currentTarget.value)}>
              {inputs.map((name) => (
                <option key={name} value={name}>
                  decoded by {name}
                </option>
              ))}
              <option value="">each as a Payload</option>
            </select>
          )}
          <button type="submit" class="primary" title="Ctrl+Enter">
            {isRunning ? "Running…" : "Run"}
          </button>
        </div>
        {over === "lines" && (
          <textarea
            aria-label="Lines"
            placeholder="Paste log lines here"
            rows={6}
            wrap="off"
            spellcheck={false}
            value={lines}
            onInput={(event) => setDraft({ ...draft, lines: event.currentTarget.value })}
          />
        )}
        <section class="outcome" aria-label="Result" aria-busy={isRunning}>
          {result.error && <Notice tone="bad" text={result.error} />}
          {result.value && <RunOutcome answer={result.value} />}
        </section>
      </div>
    </form>
  );
}

/** One run is under way at a time. Edits that come meanwhile make one more. */
function useRuns(request: Partial<RunRequest>): { result: Fetched<RunAnswer>; isRunning: boolean; run(): void } {
  const [result, setResult] = useState<Fetched<RunAnswer>>({});
  const [isRunning, setRunning] = useState(false);
  const { current: own } = useRef({ request, isBusy: false, isWanted: false, isGone: false, timer: 0, delay: 0 });
  own.request = request;
  const run = async (): Promise<void> => {
    clearTimeout(own.timer);
    own.isWanted = true;
    if (own.isBusy) return;
    own.isBusy = true;
    setRunning(true);
    while (own.isWanted && !own.isGone) {
      own.isWanted = false;
      try {
        setResult({ value: await ask<RunAnswer>("workbench", own.request) });
      } catch (error) {
        if (error instanceof Busy && !own.isGone) own.timer = setTimeout(run, TYPING_MS);
        setResult({ error: (error as Error).message });
      }
    }
    own.isBusy = false;
    setRunning(false);
  };
  useEffect(() => {
    own.timer = setTimeout(run, own.delay);
    own.delay = TYPING_MS;
    return () => clearTimeout(own.timer);
  }, [JSON.stringify(request)]);
  useEffect(
    () => () => {
      own.isGone = true;
    },
    [],
  );
  return { result, isRunning, run };
}
