/**
 * A trial runs one sandbox in its real isolate and under its real limits, with no journal, no driver and no `io`.
 *
 *     const runner = new TrialRunner(host, log);
 *     const { plan } = await planSubject({ name: "run/analysis/new.ts" }, host, { drafts });
 *     const outcomes = await runner.run(plan, [{ type: "messages", messages }, { type: "tick" }, { type: "state" }]);
 *     const { json, logs, stopped } = together(outcomes);
 *     await runner.end();
 *
 * An analysis is on the message clock, as in `run --batch`, and raises its alerts.
 */
import type { StampedBatch } from "../../sandbox-api/batch/layout.ts";
import type { NewMessage, Value } from "../../sandbox-api/message/message.ts";
import { parse_json } from "../../sandbox-api/message/parse-json.ts";
import type { Produce } from "../../sandbox-api/runtime/protocol.ts";
import type { Totals } from "../stage/protocol.ts";
import { addTotals, noTotals } from "../stage/totals.ts";

export type InputStep =
  /** The next bytes of a source, for the splitter to cut. */
  | { type: "data"; data: string | Uint8Array }
  | { type: "records"; records: (string | Uint8Array)[] }
  | { type: "quiet" }
  /** What follows is another source. If this one `isCut`, the bytes after its last whole record are no record. */
  | { type: "end"; isCut?: boolean };

/** For an analysis or an output. Its matcher applies. */
export type ReaderStep =
  | { type: "messages"; messages: NewMessage[] }
  | { type: "batch"; batch: StampedBatch; from?: number }
  /** For an analysis; by default at the time of its clock. A later time moves the clock. */
  | { type: "tick"; ns?: bigint; shutdown?: boolean }
  /** Asks for the outcome's `state`. */
  | { type: "state" };

/** A restart saves what a commit would, and restores it in a new isolate. */
export type Step = InputStep | ReaderStep | { type: "restart" };

/** What one step has led to. The first also has what loading has. */
export interface Outcome extends Totals {
  /** The injected messages, as JSON lines. */
  json: string;
  /** An output's records, as its encoder gave them. */
  encoded: (string | Uint8Array)[];
  logs: Produce["logs"];
  /** As JSON, in which a `Map` is an object and a `Set` an array. */
  state?: string;
  /** While an input's decoders remember something: after how many idle seconds its source counts as quiet. */
  quietAfter?: number;
  /** Why the sandbox did not load or cannot go on, and where. No outcome follows this one. */
  stopped?: string;
}

export interface TrialOptions {
  /** In milliseconds. It stands in for the present in default `Timestamp`s, and `Uuid`s are then counted, not random. */
  fixedTime?: number;
}

/** The caller keeps the `memory` of each answer, so that any request can be made again of a new process. */
export interface TrialRequest extends TrialOptions {
  steps: Step[];
  memory: Uint8Array | undefined;
}

export interface TrialAnswer {
  /** Fewer than the steps, once they are large. */
  outcomes: Outcome[];
  memory: Uint8Array | undefined;
}

/** How each counted `Uuid` begins. */
export const COUNTED_UUID = "00000000-0000-4000-8000-";

export function noOutcome(): Outcome {
  return { ...noTotals(), json: "", encoded: [], logs: [] };
}

export function together(outcomes: Outcome[]): Outcome {
  const sum = noOutcome();
  for (const outcome of outcomes) {
    addTotals(sum, outcome);
    sum.json += outcome.json;
    sum.state = outcome.state ?? sum.state;
    sum.stopped ??= outcome.stopped;
  }
  return { ...sum, encoded: outcomes.flatMap(({ encoded }) => encoded), logs: outcomes.flatMap(({ logs }) => logs) };
}

/** Messages as JSON shows them. */
export function messagesIn(json: string): { [header: string]: Value }[] {
  return json
    .split("\n")
    .filter(Boolean)
    .map((line) => parse_json(line) as { [header: string]: Value });
}
