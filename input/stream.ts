import { randomUUID } from "node:crypto";
import { type Framer, listOf } from "../host/intake/framer.ts";
import { HeldBytes } from "../host/intake/held-bytes.ts";
import type { RawRecord, Records } from "../sandbox-api/runtime/protocol.ts";
import type { Facts, Intake } from "./intake.ts";

/** Gives a record's own facts, or nothing if the record is refused. */
export type Screen = (record: RawRecord) => Facts | undefined;

/** A source that cannot be read again, such as a connection. Its bytes may arrive in pieces of any size. */
export class Stream {
  private readonly source = `stream ${randomUUID()}`;
  private readonly intake: Intake<never>;
  private readonly facts: Facts | undefined;
  private readonly screen: Screen | undefined;
  private readonly framer: Framer;
  private readonly held = new HeldBytes();

  constructor(intake: Intake<never>, facts?: Facts, screen?: Screen) {
    this.intake = intake;
    this.facts = facts;
    this.screen = screen;
    this.framer = intake.framer();
  }

  /** The bytes of the record that is not finished. */
  get heldLength(): number {
    return this.held.length;
  }

  /** Bytes have come, and wait to be written. The source does not count as quiet meanwhile. */
  expect(): void {
    this.intake.busy(this.source);
  }

  /** Resolves when there is room for more. */
  async write(bytes: Buffer): Promise<void> {
    await this.push(this.split(bytes, false));
    this.intake.idle(this.source);
  }

  /** What is left counts as a record. If the sender was cut off, it is a failure instead, which gives the `cause`. */
  async close(cause?: string): Promise<void> {
    let records = this.split(Buffer.alloc(0), true);
    // A frame of Heka's shows by itself whether it is whole.
    if (cause !== undefined && this.framer.type !== "heka") {
      const reason = `the record was cut short: ${cause}`;
      records = listOf(records).map((data) =>
        typeof data === "string" || data instanceof Uint8Array ? { reason, data } : data,
      );
    }
    await Promise.all([this.push(records), this.intake.forget(this.source)]);
  }

  private split(piece: Buffer, atEnd: boolean): Records {
    return this.held.offer(piece, (bytes) => this.framer.split(bytes, atEnd)).records;
  }

  private async push(records: Records): Promise<void> {
    let facts: Facts | Facts[] | undefined = this.facts;
    if (this.screen) {
      const all = listOf(records);
      const verdicts = all.map(this.screen);
      records = all.filter((_, index) => verdicts[index]);
      facts = verdicts.filter(Boolean).map((own) => ({ ...this.facts, ...own }));
    }
    if (records.length > 0) await this.intake.push(this.source, records, undefined, facts);
  }
}
