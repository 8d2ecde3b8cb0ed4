import { randomBytes } from "node:crypto";
import fs from "node:fs";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { until, workspace } from "./support/host.ts";

const PIPELINE = {
  "run/input/in.toml": 'plugin = "file"\npath = "in.log"',
  "run/output/out.toml": 'plugin = "file"\npath = "out.log"\nencoder_module = "encoders.payload"\nread_queue = "input"',
};

const COUNTER = `
  export const state = { count: 0 };
  export function process_message() { state.count++; }
  export function timer_event() { inject_message({ Type: "count", Pid: state.count }); }`;

/** Lines that do not compress, 3 MB in all. */
const NOISE = randomBytes(2_250_000)
  .toString("base64")
  .replace(/.{1000}/g, "$&\n");
const SMALL_JOURNAL = '[journal]\nmax_size = "512KiB"\n';
/** A file in the way of the output's folder keeps it from delivering. */
const BLOCKED = {
  ...PIPELINE,
  "in.log": NOISE,
  out: "",
  "run/output/out.toml": PIPELINE["run/output/out.toml"].replace("out.log", "out/out.log"),
};

function sql(space, stage, statement) {
  const db = new Database(space.path(`data/${stage}.db`));
  try {
    const prepared = db.prepare(statement);
    return prepared.reader ? prepared.pluck().all() : prepared.run();
  } finally {
    db.close();
  }
}

test.concurrent("a full journal makes the input wait for a blocked output, and nothing is lost or piles up", async (context) => {
  const space = workspace({ ...BLOCKED, "hindcast.toml": SMALL_JOURNAL }, context);
  const host = await space.start();
  await host.says(/input.db is full: output.out has max_size \(512 KiB\) left to read; its writers wait/);
  // Nobody takes what it prints, so it is stuck from its first batch on.
  const { stdout } = space.spawn(["cat", "-f"]).child;
  await until(() => stdout.bytesRead > 0);
  stdout.pause();
  space.append("in.log", NOISE);
  fs.rmSync(space.path("out"));
  await until(() => space.read("out/out.log").length >= NOISE.length * 2);
  expect(space.read("out/out.log") === NOISE + NOISE).toBe(true);
  await until(() => sql(space, "input", "SELECT total(length(data)) FROM batches")[0] < 512 << 10);
  await until(() => fs.statSync(space.path("data/input.db-wal")).size < 1 << 20);
  stdout.resume();
});

test.concurrent("with full_action drop, a blocked output loses the oldest messages, and says how many", async (context) => {
  const space = workspace({ ...BLOCKED, "hindcast.toml": `${SMALL_JOURNAL}full_action = "drop"` }, context);
  const host = await space.start();
  const isTrimmed = "SELECT head = 3000 AND (SELECT total(count) FROM batches) < 3000 FROM journal";
  await until(() => sql(space, "input", isTrimmed)[0]);
  // A batch of noise is nearly as large as the journal, so even the last may have gone.
  space.append("in.log", "end\n");
  fs.rmSync(space.path("out"));
  await until(() => space.read("out/out.log").endsWith("end\n"));
  // The journal may be trimmed once more while the output catches up.
  const missed = (await host.stop()).stderr.match(
    /(?<=it has missed )\d+(?= messages, which were trimmed from input.db)/g,
  );
  expect(missed.reduce((sum, count) => sum + Number(count), space.lines("out/out.log").length)).toBe(3001);
});

test.concurrent("with full_action shutdown, a full journal stops the host", async (context) => {
  const space = workspace({ ...BLOCKED, "hindcast.toml": `${SMALL_JOURNAL}full_action = "shutdown"` }, context);
  const { code, stderr } = await space.hindcast(["run"]);
  expect(stderr).toMatch(/input.db is full: .*full_action is "shutdown"/);
  expect(code).toBe(1);
});

test.concurrent("a stopped script never blocks an input", async (context) => {
  const space = workspace(
    {
      ...PIPELINE,
      "in.log": NOISE,
      "hindcast.toml": SMALL_JOURNAL,
      "run/analysis/stuck.ts": "export function process_message() { for (;;) {} }",
    },
    context,
  );
  expect((await space.batch()).code).toBe(4);
  expect(space.read("out.log") === NOISE).toBe(true);
});

test.concurrent("history that every reader has passed goes after retain", async (context) => {
  const space = workspace({ ...PIPELINE, "in.log": "a\nb\n", "hindcast.toml": "[journal]\nretain = 0" }, context);
  await space.start();
  await until(() => sql(space, "input", "SELECT head = 2 AND NOT EXISTS (SELECT 1 FROM batches) FROM journal")[0]);
  // A file output commits its lines first, and writes them afterwards.
  await until(() => space.read("out.log").endsWith("b\n"));
  expect(space.read("out.log")).toBe("a\nb\n");
});

test.concurrent("a damaged batch is reported, and its readers go on", async (context) => {
  const space = workspace({ "run/input/in.toml": PIPELINE["run/input/in.toml"], "in.log": "a\nb\n" }, context);
  await space.batch();
  sql(space, "input", "UPDATE batches SET data = zeroblob(length(data))");
  space.write({ ...PIPELINE, "in.log": "a\nb\nc\n" });
  const { code, stderr } = await space.batch();
  expect(stderr).toContain("it has missed 2 messages, which were damaged in input.db");
  expect([code, space.read("out.log")]).toEqual([0, "c\n"]);
});

test.concurrent("state that cannot be restored is set aside, not deleted", async (context) => {
  const space = workspace({ ...PIPELINE, "in.log": "a\nb\n", "run/analysis/count.ts": COUNTER }, context);
  await space.batch();
  const [before] = sql(space, "analysis", "SELECT value FROM saved WHERE key = 'state'");
  space.write({
    "run/analysis/count.ts": COUNTER.replace("{ count: 0 }", "new Map()").replace("state.count }", "1 }"),
  });
  const { code, stderr } = await space.batch();
  expect(stderr).toMatch(
    /its saved state cannot be used: it is an object, and state is now a Map. It is kept in analysis.db/,
  );
  expect(sql(space, "analysis", "SELECT value FROM saved WHERE key LIKE 'set aside % state'")).toEqual([before]);
  expect(code).toBe(0);
});

test.concurrent("a journal of a newer format is refused by name", async (context) => {
  const space = workspace({ ...PIPELINE, "in.log": "a\n" }, context);
  await space.batch();
  sql(space, "analysis", "PRAGMA user_version = 99");
  const { code, stderr } = await space.batch();
  expect(stderr).toMatch(/data\/analysis.db has the newer journal format 99/);
  expect(code).toBe(1);
});
