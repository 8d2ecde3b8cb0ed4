/** As much of a trial's outcomes as a page can show. */
import type { Outcome } from "../probe/trial.ts";
import { addTotals, noTotals } from "../stage/totals.ts";
import type { RunAnswer } from "./api.ts";
import { LatestInjections } from "./injections.ts";
import { cut, shownJson, withMessages } from "./shown-message.ts";

const MAX_SHOWN = 200;
const MAX_STATE_LENGTH = 256 << 10;

export class RunResult {
  read = 0;
  stopped: string | undefined;
  private readonly startedAt = performance.now();
  private readonly totals = noTotals();
  private readonly latest = new LatestInjections();
  private readonly messages: string[] = [];
  private readonly records: string[] = [];
  private readonly logs: RunAnswer["logs"] = [];
  private state: string | undefined;

  add(outcome: Outcome): void {
    addTotals(this.totals, outcome);
    this.stopped ??= outcome.stopped;
    this.state = outcome.state ?? this.state;
    for (const line of outcome.json.split("\n").slice(0, -1)) {
      const message = JSON.parse(line);
      this.latest.add(message);
      if (message.Type !== "inject_payload" && this.messages.length < MAX_SHOWN) this.messages.push(shownJson(line));
    }
    for (const record of outcome.encoded.slice(0, MAX_SHOWN - this.records.length))
      this.records.push(cut(typeof record === "string" ? record : Buffer.from(record).toString("base64")));
    for (const [level, text] of outcome.logs.slice(0, MAX_SHOWN - this.logs.length))
      this.logs.push({ level, text: cut(text) });
  }

  json(): string {
    const { processed, failures, injected } = this.totals;
    const answer: Omit<RunAnswer, "messages"> = {
      ...this.latest.since(0),
      records: this.records,
      logs: this.logs,
      state: this.state && cut(this.state, MAX_STATE_LENGTH),
      stopped: this.stopped && cut(this.stopped),
      counts: { read: this.read, processed, failures, injected },
      seconds: Math.round(performance.now() - this.startedAt) / 1000,
    };
    return withMessages(answer, this.messages);
  }
}
