import { expect, test } from "vitest";
import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import { PAGE_LENGTH } from "../../sandbox-api/batch/text.ts";
import { BatchWriter } from "../../sandbox-api/batch/writer.ts";
import { contentOf, packBatch, stamp } from "./codec.ts";

test.each(["a", "é", "€", "😀", "\ud83d"])("text with %j across the end of a page is stored as it is", (character) => {
  const payloads = ["x".repeat(PAGE_LENGTH - 1), character.repeat(PAGE_LENGTH), "the end"];
  const writer = new BatchWriter();
  for (const Payload of payloads) writer.add({ Payload });
  const { bytes } = packBatch(stamp(writer.take(), { sandbox: "input.a", hostname: "h", loops: 0 }));
  const reader = new BatchReader(contentOf(bytes).batch());
  expect(payloads.map((payload, index) => reader.seek(index).message().Payload === payload)).toEqual([
    true,
    true,
    true,
  ]);
});
