import { expect, onTestFinished, test } from "vitest";
import { hostConfigOf } from "../config/host-config.ts";
import { ErrandProcess } from "./errand-process.ts";

test("an errand that takes too long is killed, one too many is refused, and the next gets a new process", async () => {
  const limits = { seconds: 0.001, count: 1, advice: "ask for less" };
  const errands = new ErrandProcess(limits);
  onTestFinished(() => errands.end());
  const errand = { name: "modules", argument: undefined, host: hostConfigOf({ values: {}, places: {} }) };
  expect(await Promise.all([errands.ask(errand), errands.ask(errand)])).toEqual([
    { status: 422, text: "it was ended after 0.001 seconds; ask for less" },
    { status: 429, text: expect.stringContaining("busy") },
  ]);
  limits.seconds = 60;
  expect(await errands.ask(errand)).toEqual({ status: 200, text: expect.stringContaining("decoders.json") });
});
