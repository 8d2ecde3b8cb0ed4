import { expect, test } from "vitest";
import { workspace } from "../support/host.ts";

const RUN = {
  "in.log": "1\n2\nskip\nbad\n",
  "run/input/in.toml":
    'plugin = "file"\npath = "in.log"\ndecoder_module = "../modules/number.ts"\nsend_decode_failures = false',
  "run/modules/number.ts":
    'export const decode = (Payload) => (Payload === "bad" ? "no number" : inject_message({ Payload }));',
  "run/modules/skip.ts": 'export const filter = (message) => (message.Payload === "skip" ? null : message);',
  "run/output/out.toml": 'plugin = "file"\npath = "out.log"\n[[chain]]\nmodule = "../modules/skip.ts"',
  "run/analysis/talk.toml": "instruction_limit = 0",
  "run/analysis/talk.ts": `export function process_message() {
      if (read_message("Payload") !== "1") return;
      for (const start = Date.now(); Date.now() - start < 300; ) {}
      for (let line = 0; line < 500; line++) console.debug("detail");
      console.log("news");
      console.warn("two\\nlines");
    }`,
};

test("a verbose log of JSON has every line, the statistics among them, and the profile names the costly line", async () => {
  const space = workspace(RUN);
  const { stderr, code } = await space.hindcast(
    "run --batch -v --log-format json --stats --profile cpu.json".split(" "),
  );
  const entries = stderr
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
  const time = expect.stringMatching(/^\d{4}-.*Z$/);
  expect(code).toBe(0);
  expect(entries).toContainEqual({ time, level: "debug", sandbox: "analysis.talk", message: "detail" });
  expect(entries).toContainEqual({ time, level: "warn", sandbox: "analysis.talk", message: "two\nlines" });
  expect(entries.findLast(({ message }) => message.startsWith("Stats")).message).toMatch(
    /^Stats: 1s\[w:\d r:\d\] total\[w:2 r:4 u:0\] speed\[w:\d r:\d\] errors\[p:1 i:0 f:1 o:0 u:0\]$/,
  );

  const { nodes, samples, timeDeltas } = JSON.parse(space.read("cpu.json"));
  const nameOf = (id) => nodes.find((node) => node.id === id).callFrame.functionName;
  const lines = samples.map((id, at) => [nameOf(id), timeDeltas[at + 1]]).filter(([name]) => name.includes("talk.ts"));
  expect(nodes[0].children.map(nameOf).sort()).toEqual(["analysis stage", "input stage", "output stage", "supervisor"]);
  expect(lines.sort((a, b) => b[1] - a[1])[0][0]).toBe("run/analysis/talk.ts:3");
});

test("a quiet log has only warnings and errors, however many debug lines there were", async () => {
  const { stderr } = await workspace(RUN).hindcast(["run", "--batch", "-q"]);
  expect(stderr).toMatch(/^\S+Z warn {2}analysis.talk: two\n {4}lines\n$/);
});

test("a profile that cannot be written is refused before the run", async () => {
  const space = workspace(RUN);
  const { stderr, code } = await space.hindcast(["run", "--batch", "--profile", "none/cpu.json"]);
  expect([code, stderr]).toEqual([1, "cannot write the profile to none/cpu.json: no such file or folder\n"]);
});
