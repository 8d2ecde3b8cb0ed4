import { expect, test } from "vitest";
import { until, workspace } from "./support/host.ts";

const encoder = (refused) => `export function encode() {
  if (/${refused}/.test(read_message("Payload"))) throw new Error("not this one");
  return read_message("Payload") + " " + JSON.stringify(read_message().Fields);
}`;

test("a message that cannot be delivered is kept with the reason, and is sent again on request", async () => {
  const space = workspace({
    "in.log": "a\nb\nc\nd\n",
    "run/input/in.toml": 'plugin = "file"\npath = "in.log"\ndefault_headers = { Fields = { n = 1 } }',
    "run/modules/picky.ts": encoder("b|d"),
    "run/output/out.toml": 'plugin = "file"\npath = "out.log"\nencoder_module = "run/modules/picky.ts"',
  });
  expect((await space.batch()).stderr).toMatch(/2 dropped \(dead letter\)/);
  const [original] = await space.cat("Payload == 'b'");
  const dead_letter_reason = expect.stringMatching(/^not this one at run\/modules\/picky.ts:2/);
  expect(await space.deadLetters()).toMatchObject([
    { ...original, Fields: { n: 1, dead_letter_output: "output.out", dead_letter_reason } },
    { Payload: "d" },
  ]);
  expect((await space.hindcast(["resend", "ot"])).stderr).toContain('did you mean "output.out"');

  space.write({ "run/modules/picky.ts": encoder("d") });
  const host = await space.start();
  expect((await space.hindcast(["resend", "out"])).stderr).toContain("output.out will send 2 dead letters again");
  await until(() => space.lines("out.log").length === 3);
  await host.stop();
  expect(space.lines("out.log")).toEqual(['a {"n":1}', 'c {"n":1}', 'b {"n":1}']);
  expect((await space.deadLetters()).map(({ Payload }) => Payload)).toEqual(["d"]);
});

test("a message on which an output's filter throws is a dead letter, for a plugin and for a script", async () => {
  const chain = 'chain = [{ module = "twice.ts" }, { module = "picky.ts" }]';
  const picky = (refused) => `export function filter(message) {
    if (message.Payload === "${refused}") throw new Error("not this one");
    return message;
  }`;
  const space = workspace({
    "in.log": "a\nb\nc\n",
    "run/input/in.toml": 'plugin = "file"\npath = "in.log"',
    "run/modules/twice.ts": "export const filter = (message) => [message, message];",
    "run/modules/picky.ts": picky("b"),
    "run/output/plugin.toml": `plugin = "file"\npath = "out.log"\nencoder_module = "encoders.payload"\n${chain}`,
    "run/output/script.toml": `filename = "say.ts"\n${chain}`,
    "run/output/say.ts": 'export function process_message() { console.log("said " + read_message("Payload")); }',
  });
  await space.batch();
  const letters = (await space.deadLetters()).map(({ Payload, Fields }) => [Fields.dead_letter_output, Payload]);
  expect(letters.sort()).toEqual([
    ["output.plugin", "b"],
    ["output.script", "b"],
  ]);

  space.write({ "run/modules/picky.ts": picky("nothing") });
  for (const output of ["plugin", "script"]) await space.hindcast(["resend", output]);
  expect((await space.batch()).stderr).toContain("said b");
  expect(space.lines("out.log")).toEqual(["a", "a", "c", "c", "b", "b"]);
  expect(await space.deadLetters()).toEqual([]);
});
