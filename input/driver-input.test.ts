import { setImmediate as turn } from "node:timers/promises";
import { expect, test } from "vitest";
import { DriverInput } from "./driver-input.ts";

test("`committed` waits for a checkpoint, however many sources end after it with nothing to save", async () => {
  const { promise: onDisk, resolve: finishCommit } = Promise.withResolvers();
  const plan = { settings: { source_fields: {}, procs: 1 }, setup: { limits: {}, procs: 1 } };
  const input = new DriverInput(plan, {
    setup: {},
    commit: () => onDisk,
    room: async () => {},
    retention: {},
    journal: { hurry() {} },
  });
  await input.push("first", [], 1);
  for (let source = 0; source < 20; source++) input.end(`other ${source}`);
  const events = [];
  const committed = input.committed().then(() => events.push("acknowledged"));
  for (let turns = 0; turns < 5; turns++) await turn();
  events.push("on disk");
  finishCommit();
  await committed;
  expect(events).toEqual(["on disk", "acknowledged"]);
});
