import fs from "node:fs";
import { expect, test } from "vitest";
import { ADMIN, adminOf } from "./support/admin.ts";
import { until, workspace } from "./support/host.ts";

const TOKEN = "open-sesame";
const DATA = `${"long-".repeat(25)}data`;

test("the status tells each sandbox's work, limits and faults, to those who have the token", async () => {
  const space = workspace({
    "hindcast.toml": `data_path = "${DATA}"\n${ADMIN}token = "${TOKEN}"`,
    "in.log": "a\nb\nbad\nskip\n",
    "run/input/in.toml": `plugin = "file"\npath = "in.log"
      [[chain]]\nmodule = "decoders.payload"\n[[chain]]\nmodule = "../modules/skip.ts"`,
    "run/modules/skip.ts": `export const filter = (message) => message.Payload === "skip" ? drop("unwanted") : message;`,
    "run/analysis/work.ts": `export const config = { message_matcher: "Payload != 'a'" };
      const ballast = new Uint8Array(4 << 20);
      export function process_message() {
        if (read_message("Payload") === "bad") throw new Error("no good");
        for (let turn = 0; turn < 5000; turn++) ballast[turn] = 1;
      }`,
    "run/analysis/spin.ts": "export function process_message() {\n  for (;;) {}\n}",
  });
  const host = await space.start();
  const admin = await adminOf(host, TOKEN);

  expect(await admin.sandbox("input.in", ({ totals }) => totals.processed === 4)).toMatchObject({
    state: "running",
    plugin: "file",
    totals: { injected: 3, dropped: 1 },
    drops: { "run/modules/skip.ts: unwanted": 1 },
  });
  const work = await admin.sandbox("analysis.work", ({ totals, lag }) => totals.processed === 2 && lag === 0);
  expect(work).toMatchObject({
    script: "run/analysis/work.ts",
    matcher: "Payload != 'a'",
    queues: ["input"],
    totals: { failures: 1 },
    errors: [{ text: expect.stringMatching(/no good.*work\.ts:4/s) }],
    instructions: { peak: expect.closeTo(5000, -2), limit: 10_000_000 },
    memory: { used: expect.closeTo(5 << 20, -6.5), limit: 32 << 20 },
  });
  expect(work.time_per_message).toBeGreaterThan(0);
  expect(await admin.sandbox("analysis.spin", ({ state, lag }) => state === "stopped" && lag === 3)).toMatchObject({
    fault: { reason: "instruction_limit of 10000000 exceeded", where: expect.stringContaining("spin.ts:2") },
  });

  space.write({ "run/analysis/work.ts": "export function (", "run/output/new.toml": "plugin = 1" });
  expect(await admin.sandbox("analysis.work", ({ refusal }) => refusal)).toMatchObject({ state: "running" });
  expect(await admin.sandbox("output.new")).toMatchObject({ state: "refused" });

  process.kill(host.stages().output, "SIGKILL");
  await until(async () => (await admin.status()).stages[2].restarts === 1);
  const { stages } = await admin.status();
  expect(stages.map(({ pid }) => pid)).toEqual(["input", "analysis", "output"].map((name) => host.stages()[name]));
  await expect
    .poll(async () => (await admin.status()).journals[0])
    .toMatchObject({ name: "input", oldest: 0, head: 3, full: false });

  const codeOf = async (...request) => (await admin.ask(...request)).status;
  expect(await codeOf("/api/status", {})).toBe(401);
  expect(await codeOf("/healthz", { host: "elsewhere.example" })).toBe(200);
  expect(await codeOf("/readyz", {})).toBe(200);
  expect(await codeOf("/api/status", undefined, "DELETE")).toBe(405);
  expect(await codeOf("/api/nothing")).toBe(404);

  const socket = space.path(`${DATA}/admin.sock`);
  expect(fs.statSync(socket).mode).toBe(fs.constants.S_IFSOCK | 0o600);
  await host.stop();
  expect(fs.existsSync(socket)).toBe(false);
});
