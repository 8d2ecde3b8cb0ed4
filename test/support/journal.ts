/** Journals without a host. */
import fs from "node:fs";
import { packBatch, stamp } from "../../host/journal/codec.ts";
import { ensureJournal, PAGE_BYTES } from "../../host/journal/schema.ts";
import { SqliteJournal } from "../../host/journal/sqlite-journal.ts";
import { BatchWriter } from "../../sandbox-api/batch/writer.ts";

export function journalAt(file, log = () => {}, maxSize = undefined) {
  ensureJournal(file);
  return new SqliteJournal(file, false, log, maxSize);
}

/** Messages of about `size` bytes in all, which do not compress. */
export function batchOf(random, count, size, sandbox = "input.a") {
  const writer = new BatchWriter();
  for (let n = 0; n < count; n++) {
    writer.add({ Payload: Buffer.from(random.bytes(Math.ceil((size * 0.75) / count))).toString("base64") });
  }
  return packBatch(stamp(writer.take(), { sandbox, hostname: "h", loops: 0 }));
}

/** `bytes` are a whole page, by default of zeros. */
export function overwritePage(file, number, bytes = Buffer.alloc(PAGE_BYTES)) {
  const descriptor = fs.openSync(file, "r+");
  fs.writeSync(descriptor, bytes, 0, PAGE_BYTES, (number - 1) * PAGE_BYTES);
  fs.closeSync(descriptor);
}
