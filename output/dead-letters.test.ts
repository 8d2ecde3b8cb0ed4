import fs from "node:fs";
import { expect, test } from "vitest";
import { resendRequestFile } from "../host/journal/dead-letters.ts";
import { workspace } from "../test/support/host.ts";
import { DeadLetters } from "./dead-letters.ts";

test.each([
  ["stays while its letters cannot be read", { oldest: 0, head: 5 }, true],
  ["goes once its letters have been trimmed", { oldest: 5, head: 5 }, false],
])("a request to resend %s", async (_name, bounds, stays) => {
  const space = workspace();
  const file = resendRequestFile(space.folder, "output.a");
  space.write({ [file]: "5" });
  const journal = { read: async () => undefined, bounds: async () => bounds, saved: async () => new Map() };
  const letters = new DeadLetters(
    "output.a",
    { journalOf: () => journal, setup: { dataPath: space.folder } },
    () => [],
  );
  expect(await Array.fromAsync(letters.requested())).toEqual([]);
  expect(fs.existsSync(file)).toBe(stays);
});
