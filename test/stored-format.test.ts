import fs from "node:fs";
import { expect, test } from "vitest";
import { installed } from "../host/installation.ts";
import { workspace } from "./support/host.ts";

test("a data_path of the first format opens whole, and every sandbox goes on from it", async () => {
  const space = workspace();
  fs.cpSync(installed("test/fixtures/format-1"), space.folder, { recursive: true });
  expect((await space.hindcast(["journal", "verify"])).code).toBe(0);
  const { stdout: letter } = await space.hindcast(["cat", "--dead-letters"]);
  expect(JSON.parse(letter)).toMatchObject({
    Payload: "2 of run 1",
    Fields: {
      dead_letter_output: "output.picky",
      dead_letter_reason: expect.stringContaining("the second is refused"),
    },
  });

  const { code, stderr } = await space.batch();
  expect([code, stderr.match(/ (?:warn|error) .*/g)]).toEqual([0, null]);
  expect(stderr.match(/message \d is .*/g)).toEqual([4, 5, 6].map((n) => `message ${n} is ${n} of run 2`));
  expect(fs.readdirSync(space.path("out"))).toEqual(["000001.log"]);
  expect(space.lines("out/000001.log")).toEqual(["4 of run 2", "5 of run 2", "6 of run 2"]);

  const messages = Object.groupBy(await space.cat(), ({ Type }) => Type);
  expect(messages.number.map(({ Fields }) => Fields)).toEqual(
    [1, 2, 3, 4, 5, 6].map((line) => ({ line, big: 2n ** 60n, bytes: "AQI=", nested: { list: [null, "é"] } })),
  );
  expect(messages.alert).toHaveLength(1);
  expect(messages.kinds.map(({ Payload }) => Payload)).toEqual([
    `6 | 1 of run 1 | 2 | 1,2,3 | ${2n ** 70n + 3n} | 1000 | /a+/g | 0.5 | true`,
    `21 | 1 of run 1 | 2 | 1,2,3,4,5,6 | ${2n ** 70n + 6n} | 1000 | /a+/g | 0.5 | true`,
  ]);
});
