import type { FlushReason, Framing, Records, Snapshot } from "../../sandbox-api/runtime/protocol.ts";
import { ChunkDecoder } from "../intake/chunk-decoder.ts";
import { Framer, type FramerState, guessWarner } from "../intake/framer.ts";
import { UserError } from "../user-error.ts";
import { Session } from "./session.ts";
import type { Step } from "./trial.ts";

interface Saved {
  sourceState: Snapshot | undefined;
  framer: FramerState;
  held: Uint8Array;
}

/** A trial of an input's splitter and chain. */
export class InputSession extends Session<Saved> {
  private readonly decoder = new ChunkDecoder(this.plan, this.owner);
  private readonly onGuess = guessWarner((level, text) => this.note([[level, text]]));
  private framing!: Framing;
  private framer!: Framer;
  /** The start of a record. */
  private held: Uint8Array = new Uint8Array();
  private sourceState: Snapshot | undefined;

  dispose(): void {
    this.decoder.dispose();
  }

  protected async load(saved: Saved | undefined): Promise<void> {
    if (this.plan.setup.role !== "decoding") throw new UserError("an input script needs io, which only a host has");
    const { framing, logs } = await this.decoder.load();
    this.note(logs);
    this.framing = framing;
    this.openSource(saved);
  }

  protected async save(): Promise<Saved> {
    return { sourceState: this.sourceState, framer: this.framer.state, held: new Uint8Array(this.held) };
  }

  protected async take(step: Step): Promise<boolean> {
    if (step.type === "data") await this.decode(this.split(step.data, false));
    else if (step.type === "records") await this.decode(step.records.map((record) => this.asWanted(record)));
    else if (step.type === "quiet") await this.decode([], "quiet");
    else if (step.type === "end") {
      await this.decode(step.isCut ? [] : this.split("", true), "end");
      this.openSource(undefined);
    } else return false;
    if (this.sourceState) this.outcome.quietAfter = this.framing.splitter.timeout;
    return true;
  }

  private openSource(saved: Saved | undefined): void {
    const { settings, setup } = this.plan;
    const reading = { encoding: settings.encoding!, maxRecordSize: setup.limits.max_record_size };
    this.framer = new Framer({ ...this.framing, ...reading, onGuess: this.onGuess }, saved?.framer);
    this.held = saved?.held ?? new Uint8Array();
    this.sourceState = saved?.sourceState;
  }

  private split(data: string | Uint8Array, atEnd: boolean): Records {
    const bytes = Buffer.concat([this.held, typeof data === "string" ? Buffer.from(data) : data]);
    const { records, used } = this.framer.split(bytes, atEnd);
    this.held = bytes.subarray(used);
    return records;
  }

  /** Bytes are copied, because those that arrive from another process all lie in one buffer. */
  private asWanted(record: string | Uint8Array): string | Uint8Array {
    return this.framing.isBinary ? new Uint8Array(Buffer.from(record)) : Buffer.from(record).toString();
  }

  private async decode(records: Records, flush?: FlushReason): Promise<void> {
    if (records.length === 0 && !flush) return;
    const { produce, sourceState } = await this.decoder.decode({ records, sourceState: this.sourceState, flush });
    for (const made of produce) this.gather(made);
    this.sourceState = sourceState;
  }
}
