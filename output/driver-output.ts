/** An output whose isolate encodes, and whose driver delivers. */
import { zstdDecompressSync } from "node:zlib";
import { SandboxFault } from "../host/isolate/fault.ts";
import { compress } from "../host/journal/codec.ts";
import { serialize } from "../host/journal/saved.ts";
import type { Portion } from "../host/stage/feed.ts";
import { causeOf } from "../host/user-error.ts";
import { OutputSandbox } from "./output-sandbox.ts";
import { OUTPUTS } from "./plugins.ts";
import { type Sink, SinkClosed } from "./sink.ts";

const DELIVERY = "delivery";
const FIRST_RETRY_MS = 100;
const MAX_RETRY_MS = 10_000;
/** A batch run has an end to reach, so it does not wait for ever. */
const BATCH_ATTEMPTS = 4;

/**
 * A delivery that is committed and may not be complete. It has the bytes themselves, because an encoder need not give the
 * same ones twice.
 */
interface Delivery {
  plugin: string;
  intent: unknown;
  compressed: Uint8Array;
}

/** The output was halted while its destination was failing. What it had not delivered is still in the journal. */
class Abandoned extends Error {}

export class DriverOutput extends OutputSandbox {
  private sink!: Sink;
  private parts: Uint8Array[] = [];
  private partBytes = 0;

  protected override async prepare(): Promise<void> {
    const { name, options } = this.plan.plugin!;
    this.sink = (await OUTPUTS[name]!()).open(options as never);
    if (this.saved.has(DELIVERY) && this.read<Delivery>(DELIVERY)!.plugin !== name) {
      await this.setAside(DELIVERY, "it was begun by another plugin");
    }
    await super.prepare();
  }

  protected override async work(): Promise<void> {
    try {
      const unfinished = this.read<Delivery>(DELIVERY);
      if (unfinished) await this.complete(zstdDecompressSync(unfinished.compressed), unfinished.intent);
      // A destination that cannot be reached is reported now, not at the first message.
      await this.insist(async () => this.sink.intend?.());
      await super.work();
    } catch (error) {
      if (!(error instanceof Abandoned)) throw error;
    }
  }

  protected override ticksOnWallClock(): boolean {
    return false;
  }

  protected async take({ batch, from }: Portion): Promise<number> {
    const { next, parts } = await this.call("encode", { batch: batch(), from });
    for (const part of parts) {
      const bytes = typeof part === "string" ? Buffer.from(part) : part;
      this.parts.push(bytes);
      this.partBytes += bytes.length;
    }
    if (this.partBytes > 0) this.noteWork();
    else this.parts = [];
    return next;
  }

  protected override waitingBytes(): number {
    return this.partBytes;
  }

  protected override async persist(): Promise<void> {
    const { cursors } = this.feed;
    const bytes = Buffer.concat(this.parts);
    this.parts = [];
    this.partBytes = 0;
    const intent = bytes.length > 0 ? await this.insist(async () => this.sink.intend?.()) : undefined;
    if (intent === undefined) {
      if (bytes.length > 0) await this.insist(() => this.sink.write(bytes, undefined));
      await this.commitPosition(cursors, []);
    } else {
      const delivery: Delivery = { plugin: this.plan.plugin!.name, intent, compressed: compress(bytes) };
      await this.commitPosition(cursors, [[DELIVERY, serialize(delivery)]]);
      await this.complete(bytes, intent);
    }
  }

  private async complete(bytes: Uint8Array, intent: unknown): Promise<void> {
    await this.insist(() => this.sink.write(bytes, intent));
    await this.stage.commit({ sandbox: this.plan.name, saved: new Map([[DELIVERY, null]]) });
  }

  private async insist<T>(action: () => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await action();
      } catch (error) {
        const isFinal = error instanceof SinkClosed || (this.stage.setup.isBatch && attempt >= BATCH_ATTEMPTS);
        if (isFinal) throw new SandboxFault({ reason: causeOf(error) });
        this.log("error", `${causeOf(error)}; trying again`);
        if (!(await this.pause(Math.min(FIRST_RETRY_MS * 2 ** (attempt - 1), MAX_RETRY_MS)))) throw new Abandoned();
      }
    }
  }
}
