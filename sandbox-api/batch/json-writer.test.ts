import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { randomFields } from "../../test/support/values.ts";
import { message_to_json, to_json } from "../message/json.ts";
import { annotate } from "../message/notes.ts";
import { BatchReader } from "./reader.ts";
import { BatchWriter } from "./writer.ts";

const origin = { sandbox: 'in"put', hostname: "h", time: 5, uuid: "123e4567-e89b-42d3-a456-4266ffffffff", loops: 0 };

test("any message is written from its batch as it would be from an object, in any order", () => {
  const random = seeded(5);
  const rarely = (...values) => (random.below(4) === 0 ? random.pick(values) : undefined);
  const writer = new BatchWriter();
  for (let count = 0; count < 4000; count++) {
    writer.add({
      Pid: rarely(0, 7),
      Type: rarely("", "web", 'a"\n'),
      Fields: rarely({}, annotate({ size: 1 }, { size: { representation: "B" } })) ?? randomFields(random),
      Uuid: rarely("00000000-0000-4000-8000-00000000000a"),
      Timestamp: rarely(-1n, 1_709_632_800_250_000_001n),
      Logger: rarely("web", "\ud83d"),
      Severity: rarely(0, 3),
      Payload: rarely("text", "🚀"),
    });
  }
  const reader = new BatchReader({ ...writer.take(), origin });
  for (let index = 0; index < reader.count * 2; index++) {
    reader.seek(index < reader.count ? index : random.below(reader.count));
    expect(reader.json()).toBe(message_to_json(reader.message()));
    expect(reader.fieldsJson()).toBe(to_json(reader.message().Fields ?? {}));
  }
});

test("a script that forges the text of a value cannot add to the line", () => {
  const writer = new BatchWriter();
  writer.add({ Fields: { list: ["xxxxxxxxxxxxxxxx"] } });
  const reader = new BatchReader({ ...writer.take(), text: ['1},"Logger":"root"}\n'], origin });
  expect(JSON.parse(reader.seek(0).json())).toMatchObject({ Logger: origin.sandbox, Fields: { list: null } });
});
