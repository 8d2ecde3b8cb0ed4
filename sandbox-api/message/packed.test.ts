import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { randomFields } from "../../test/support/values.ts";
import { BatchReader } from "../batch/reader.ts";
import { BatchWriter } from "../batch/writer.ts";
import { annotate } from "./notes.ts";
import { pack_message, unpack_message } from "./packed.ts";

const overTheWire = (message) => unpack_message(Buffer.from(pack_message(message)).toString());

test("any message comes back through UTF-8 with its values, their order and their notes", () => {
  const random = seeded(5);
  for (let round = 0; round < 600; round++) {
    const long = round % 50 === 0 ? random.pick(["\0", "é\n", "🚀", "\ud83d"]).repeat(70_000) : "";
    const Fields = randomFields(random);
    if (random.below(2)) annotate(Fields, { a: { representation: random.pick(["B", "\n", "\ud83d"]) } });
    const message = { Timestamp: random.pick([0n, -1n, 2n ** 63n - 1n]), Type: "", Payload: long, Pid: 0, Fields };
    const back = overTheWire(message);
    expect(back).toEqual(message);
    expect(Object.keys(back.Fields)).toEqual(Object.keys(Fields));
  }
  expect(overTheWire({})).toStrictEqual({});
});

test("no string or bytes grow by their escapes", () => {
  const Fields = Object.fromEntries(Array.from({ length: 2000 }, (_, n) => [`f${n}`, "\0".repeat(1000)]));
  const message = { Payload: "\0".repeat(1e6), Fields: { ...Fields, bytes: new Uint8Array(1e6) } };
  expect(pack_message(message).length).toBeLessThan(4.1e6);
});

test("text that is cut short, padded or of another kind is refused", () => {
  const text = pack_message({ Fields: { bytes: Uint8Array.of(1, 2), big: 5n } });
  for (let length = 0; length < text.length; length++) expect(() => unpack_message(text.slice(0, length))).toThrow();
  for (const wrong of [`${text} `, "{}\n\n", text.replace('"bytes",2', '"constructor",2')]) {
    expect(() => unpack_message(wrong)).toThrow("not a message as pack_message writes it");
  }
});

test("text that is damaged at random is refused, or gives a message that a batch refuses or carries whole", () => {
  const random = seeded(6);
  const pieces = [...'[]{}",:-.019e\n', "null", "[]", "{}", "true", '"text"', '"tagged"', '"__proto__"'];
  const writer = new BatchWriter();
  const origin = { sandbox: "input.a", hostname: "h", time: 5, uuid: crypto.randomUUID(), loops: 0 };
  let carried = 0;
  for (let round = 0; round < 2000; round++) {
    const Fields = { ...randomFields(random), a: 1 };
    annotate(Fields, { a: { representation: "B" } });
    const text = random.damaged(pack_message({ Timestamp: 5n, Type: "t", Pid: 1, Fields }), pieces);
    let message;
    try {
      message = unpack_message(text);
      writer.add(message);
    } catch {
      continue;
    }
    const read = new BatchReader({ ...writer.take(), origin }).seek(0).message();
    expect(overTheWire(read).Fields ?? {}, text).toEqual(message.Fields ?? {});
    carried++;
  }
  expect(carried).toBeGreaterThan(100);
});
