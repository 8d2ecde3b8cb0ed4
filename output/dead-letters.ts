/** One output's dead letters: making them, and finding those that are to be sent again. */
import fs from "node:fs";
import { packBatch, stamp } from "../host/journal/codec.ts";
import { deadLetterOf, originalOf, resendRequestFile, resentCursor } from "../host/journal/dead-letters.ts";
import type { JournalReader, PackedBatch } from "../host/journal/journal.ts";
import type { Stage } from "../host/stage/stage.ts";
import type { StampedBatch } from "../sandbox-api/batch/layout.ts";
import { BatchReader } from "../sandbox-api/batch/reader.ts";
import { BatchWriter } from "../sandbox-api/batch/writer.ts";
import type { Message } from "../sandbox-api/message/message.ts";
import type { Refusal } from "./courier.ts";
import type { Place } from "./load.ts";
import type { Item } from "./sink.ts";

const BATCH_BYTES = 1 << 20;
const MAX_REASON = 2000;

export class DeadLetters {
  private readonly output: string;
  private readonly stage: Stage;
  private readonly sources: () => Iterable<JournalReader>;

  /** `sources` are the journals that the output reads. */
  constructor(output: string, stage: Stage, sources: () => Iterable<JournalReader>) {
    this.sources = sources;
    this.output = output;
    this.stage = stage;
  }

  /** One letter for each message, however many of its parts were refused. */
  async pack(refusals: Refusal[]): Promise<PackedBatch[]> {
    const batches: PackedBatch[] = [];
    const writer = new BatchWriter();
    const byMessage = new Map(refusals.map((refusal) => [`${refusal.item.journal} ${refusal.item.sequence}`, refusal]));
    const inOrder = [...byMessage.values()].sort((a, b) => a.item.sequence - b.item.sequence);
    for (const refusal of inOrder) {
      writer.add(deadLetterOf(await this.messageOf(refusal.item), this.output, refusal.reason.slice(0, MAX_REASON)));
      if (writer.size >= BATCH_BYTES || refusal === inOrder.at(-1)) batches.push(packBatch(this.stamped(writer)));
    }
    return batches;
  }

  /** The letters that `hindcast resend` has asked for, as the messages that they were, with the cursor after each batch. */
  async *requested(): AsyncGenerator<{ batch: StampedBatch; place: Place; end: number }> {
    const journal = this.stage.journalOf(this.output);
    const file = resendRequestFile(this.stage.setup.dataPath, this.output);
    const request = (): number => (fs.existsSync(file) ? Number(fs.readFileSync(file, "utf8")) : 0);
    const through = request();
    if (!(through > 0)) return;
    for (let cursor = await resentCursor(journal, this.output); cursor < through; ) {
      const stored = await journal.read(cursor);
      if (!stored) {
        // A cluster that is out of reach has nothing to read either. The request then stays.
        const { oldest, head } = await journal.bounds();
        if (Math.max(cursor, oldest) < head) return;
      }
      if (!stored || stored.first >= through) break;
      cursor = stored.end;
      if (stored.content?.summary.origin.sandbox !== this.output) continue;
      const reader = new BatchReader(stored.content.batch());
      const writer = new BatchWriter();
      for (let index = 0; index < reader.count; index++) writer.add(originalOf(reader.seek(index).message()));
      const place = { journal: journal.id, first: stored.first, time: reader.origin.time };
      yield { batch: this.stamped(writer), place, end: cursor };
    }
    if (request() === through) fs.rmSync(file);
  }

  /** The output's cursor holds the message in its journal, unless `full_action` has dropped it. */
  private async messageOf({ journal: id, sequence, data }: Item): Promise<Message> {
    const journal = [this.stage.journalOf(this.output), ...this.sources()].find((one) => one.id === id);
    const stored = await journal?.read(sequence);
    if (!stored?.content || stored.first > sequence || sequence >= stored.end) {
      return typeof data === "string" ? { Payload: data } : { Fields: { data } };
    }
    return new BatchReader(stored.content.batch()).seek(sequence - stored.first).message();
  }

  private stamped(writer: BatchWriter): StampedBatch {
    return stamp(writer.take()!, { sandbox: this.output, hostname: this.stage.setup.hostname, loops: 0 });
  }
}
