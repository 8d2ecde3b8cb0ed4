/** Runs a draft over history or pasted lines, as a trial. It writes nothing. */
import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import type { NewMessage } from "../../sandbox-api/message/message.ts";
import type { HostConfig } from "../config/host-config.ts";
import type { JournalReader, StoredBatch } from "../journal/journal.ts";
import { loadCatalog } from "../plan/catalog.ts";
import type { Plan } from "../plan/plan.ts";
import { messagesIn, type Step, together } from "../probe/trial.ts";
import { TrialRunner } from "../probe/trial-runner.ts";
import { UserError } from "../user-error.ts";
import type { RunRequest, TailRequest } from "./api.ts";
import { backwards, headsOf } from "./history.ts";
import { planDraft } from "./plan-draft.ts";
import { RunResult } from "./run-result.ts";
import { sourceOf } from "./source.ts";

/** Of history, as it is stored. */
const MAX_PACKED_BYTES = 64 << 20;
/** A trial saves the state after each group of steps. */
const STEPS_AT_ONCE = 16;

type JournalsOf = (queue: TailRequest["queue"]) => Promise<Map<string, JournalReader>>;

/** A step, and how many messages or records it brings. */
type Serving = { step: Step; count: number };

export class Workbench {
  private readonly host: HostConfig;
  private readonly journalsOf: JournalsOf;
  private readonly runner: TrialRunner;

  constructor(host: HostConfig, journalsOf: JournalsOf) {
    this.host = host;
    this.journalsOf = journalsOf;
    this.runner = new TrialRunner({ ...host, cluster: undefined }, () => {});
  }

  /** Returns a `RunAnswer` as JSON. */
  async run(request: RunRequest): Promise<string> {
    const result = new RunResult();
    const plan = await planDraft(request, request.sandbox, this.host, loadCatalog(this.host.run_path));
    const { lines, through, last } = request;
    const servings = lines === undefined ? this.history(plan, last) : [await this.pasted(plan, lines, through)];
    await this.runner.open(plan, async (take) => {
      const steps: Step[] = [];
      const flush = async (): Promise<void> => {
        for await (const outcome of take(steps.splice(0))) result.add(outcome);
      };
      for await (const { step, count } of servings) {
        result.read += count;
        if (steps.push(step) >= STEPS_AT_ONCE) await flush();
        if (result.stopped !== undefined) return;
      }
      if (plan.stage === "analysis") steps.push({ type: "tick", shutdown: true });
      steps.push({ type: plan.stage === "input" ? "end" : "state" });
      await flush();
    });
    return result.json();
  }

  private async pasted(plan: Plan, lines: string, through: string | undefined): Promise<Serving> {
    const data: Step = { type: "data", data: lines };
    const each = lines.split(/\r?\n/).filter(Boolean);
    if (plan.stage === "input") return { step: data, count: each.length };
    let messages: NewMessage[] = each.map((Payload) => ({ Payload }));
    if (through !== undefined) {
      const catalog = loadCatalog(this.host.run_path);
      const source = await sourceOf(through, this.host, catalog);
      if (source.stage !== "input") throw new UserError(`through is ${through}; it must be an input`);
      const decoding = await planDraft({ ...source, files: {} }, through, this.host, catalog);
      const { json, stopped } = together(await this.runner.run(decoding, [data, { type: "end" }]));
      if (stopped !== undefined) throw new UserError(`${through} cannot decode the lines: ${stopped}`);
      messages = messagesIn(json);
    }
    return { step: { type: "messages", messages }, count: messages.length };
  }

  private async *history({ stage, name, settings }: Plan, last: number): AsyncGenerator<Serving> {
    const journals = await this.journalsOf((settings.read_queue ?? "input") as TailRequest["queue"]);
    const isOwnOnly = stage === "input" && name !== "input.workbench";
    const batches: StoredBatch[] = [];
    let [count, bytes] = [0, 0];
    for await (const stored of backwards(journals, await headsOf(journals))) {
      if (!stored.content) continue;
      bytes += stored.content.packed.length;
      if (!isOwnOnly || stored.content.summary.origin.sandbox === name) {
        batches.push(stored);
        count += stored.end - stored.first;
      }
      if (count >= last || bytes >= MAX_PACKED_BYTES) break;
    }
    // Each is let go once it has been unpacked.
    for (let from = Math.max(0, count - last); batches.length > 0; from = 0) {
      const batch = batches.pop()!.content!.batch();
      const records = stage === "input" && recordsIn(new BatchReader(batch), from);
      if (records) yield { step: { type: "records", records }, count: records.length };
      else yield { step: { type: "batch", batch, from }, count: batch.ends.length - from };
    }
  }
}

/** A journal keeps no raw records, but for those that failed, and those that a decoder left as the `Payload`. */
function recordsIn(reader: BatchReader, from: number): (string | Uint8Array)[] {
  const records: (string | Uint8Array)[] = [];
  for (let index = from; index < reader.count; index++) {
    const { Type, Payload, Fields } = reader.seek(index).message();
    const record = Type === "error.decode" ? Fields?.data : Payload;
    if (typeof record === "string" || record instanceof Uint8Array) records.push(record);
  }
  return records;
}
