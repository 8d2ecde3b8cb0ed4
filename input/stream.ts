import { randomUUID } from "node:crypto";
import type { Framer } from "../host/intake/framer.ts";
import type { Facts, Intake } from "./intake.ts";

/** A source that cannot be read again, such as a connection. Its bytes may arrive in pieces of any size. */
export class Stream {
  private readonly source = `stream ${randomUUID()}`;
  private readonly intake: Intake<never>;
  private readonly facts: Facts | undefined;
  private readonly framer: Framer;
  private held: Buffer = Buffer.alloc(0);

  constructor(intake: Intake<never>, facts?: Facts) {
    this.intake = intake;
    this.facts = facts;
    this.framer = intake.framer();
  }

  /** Resolves when there is room for more. */
  async write(bytes: Buffer): Promise<void> {
    await this.push(this.held.length > 0 ? Buffer.concat([this.held, bytes]) : bytes, false);
    this.intake.idle(this.source);
  }

  /** What is left counts as a record. */
  async close(): Promise<void> {
    await Promise.all([this.push(this.held, true), this.intake.forget(this.source)]);
  }

  private async push(bytes: Buffer, atEnd: boolean): Promise<void> {
    const { records, used } = this.framer.split(bytes, atEnd);
    this.held = bytes.subarray(used);
    if (records.length > 0) await this.intake.push(this.source, records, undefined, this.facts);
  }
}
