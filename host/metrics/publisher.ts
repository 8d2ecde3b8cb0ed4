/** At each `[metrics] interval`, and once more at the end, sends the host's figures wherever its config says. */
import fs from "node:fs";
import path from "node:path";
import type { NewMessage } from "../../sandbox-api/message/message.ts";
import type { Observed } from "../admin/route.ts";
import type { SandboxStatus, Status } from "../admin/status.ts";
import { type Log, throttled } from "../log.ts";
import { causeOf } from "../user-error.ts";
import { Wakeup } from "../wakeup.ts";
import { collect } from "./collect.ts";
import { DogStatsd } from "./dogstatsd.ts";
import { tsvFiles } from "./tsv.ts";

export class Publisher {
  readonly dogstatsd: DogStatsd | undefined;
  private readonly observed: Observed;
  private readonly commit: (messages: NewMessage[]) => Promise<void>;
  private readonly log: Log;
  private readonly wakeup = new Wakeup();
  private running = Promise.resolve();
  private isStopped = false;
  private isCommitting = false;
  private previous: Status | undefined;

  constructor(observed: Observed, commit: Publisher["commit"]) {
    const { dogstatsd } = observed.host.metrics;
    this.observed = observed;
    this.commit = commit;
    this.log = throttled(observed.log);
    this.dogstatsd = dogstatsd && new DogStatsd(dogstatsd, this.log);
  }

  start(): void {
    this.running = this.run();
  }

  stop(): Promise<void> {
    this.isStopped = true;
    this.wakeup.raise();
    return this.running;
  }

  private async run(): Promise<void> {
    const { interval, report, tsv } = this.observed.host.metrics;
    for (let isLast = false; !isLast; ) {
      await this.wakeup.wait(interval * 1000);
      isLast = this.isStopped;
      const status = this.observed.status();
      if (tsv) this.writeFiles(status);
      if (report && status.state === "running" && !isLast) this.report(status);
      await this.dogstatsd?.send(collect(status, this.observed.roster));
    }
  }

  /** They are not synced: after a power cut they are out of date anyway. */
  private writeFiles(status: Status): void {
    for (const [name, text] of tsvFiles(status, this.previous)) {
      const file = path.join(this.observed.host.data_path, name);
      try {
        fs.writeFileSync(`${file}.tmp`, text);
        fs.renameSync(`${file}.tmp`, file);
      } catch (error) {
        this.log("debug", `cannot write ${name}: ${causeOf(error)}`);
      }
    }
    this.previous = status;
  }

  /** While the analysis stage is held up, reports are left out, not queued. */
  private async report({ sandboxes }: Status): Promise<void> {
    if (this.isCommitting || sandboxes.length === 0) return;
    this.isCommitting = true;
    await this.commit(sandboxes.map(messageOf)).catch((error) => this.log("debug", `cannot report: ${causeOf(error)}`));
    this.isCommitting = false;
  }
}

function messageOf({
  name,
  state,
  totals,
  lag,
  memory,
  instructions,
  cpu,
  time_per_message,
}: SandboxStatus): NewMessage {
  const use = { memory: memory.used, instructions: instructions.peak, cpu: cpu.total, time_per_message };
  const limits = { memory_limit: memory.limit, instruction_limit: instructions.limit };
  return { Type: "hindcast.report", Severity: 6, Fields: { sandbox: name, state, ...totals, lag, ...use, ...limits } };
}
