import fs from "node:fs";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { installed } from "../../host/installation.ts";
import { until, workspace } from "../support/host.ts";
import { overwritePage } from "../support/journal.ts";
import { freePort } from "../support/server.ts";

/** Three messages, which an analysis and two outputs have read. */
function used(context) {
  const space = workspace({}, context);
  fs.cpSync(installed("test/fixtures/format-1"), space.folder, { recursive: true });
  return Object.assign(space, { journal: (...words) => space.hindcast(["journal", ...words]) });
}

test.concurrent("a damaged page is reported, the host still runs and stops, and a repair says what is lost", async (context) => {
  const space = used(context);
  const db = new Database(space.path("data/input.db"));
  const root = db.prepare("SELECT rootpage FROM sqlite_schema WHERE name = 'batches'").pluck().get();
  db.close();
  overwritePage(space.path("data/input.db"), root);
  fs.renameSync(space.path("run/input"), space.path("input"));
  const host = await space.start();
  await host.says(/data\/input.db is damaged: .*run "hindcast journal repair"/);
  const [refusal, verdict] = await Promise.all([space.journal("repair"), space.journal("verify")]);
  expect([refusal.code, refusal.stderr]).toEqual([
    1,
    expect.stringMatching(/running host \(pid \d+.*; stop it before/),
  ]);
  expect([verdict.code, verdict.stdout]).toEqual([1, expect.stringMatching(/^data\/input.db is damaged:\n/)]);
  expect((await host.stop()).code).toBe(0);

  const { code, stdout } = await space.journal("repair");
  const [, original] = /^data\/input.db is rebuilt, and the original is kept as (\S+)\n {2}lost: 1 page/m.exec(stdout);
  expect([code, fs.existsSync(space.path(original))]).toEqual([0, true]);
  fs.renameSync(space.path("input"), space.path("run/input"));
  expect((await space.batch()).code).toBe(0);
  expect(space.lines("out/000001.log")).toEqual(["4 of run 2", "5 of run 2", "6 of run 2"]);
});

test.concurrent("seek moves a cursor, and drop deletes what a removed sandbox has saved", async (context) => {
  const space = used(context);
  const fails = async (text, ...words) =>
    expect(await space.journal(...words)).toMatchObject({ code: 1, stderr: text });
  await fails(expect.stringContaining("output.picky is still in run"), "drop", "output.picky");
  await fails(expect.stringContaining('did you mean "output.archive"?'), "seek", "archive", "oldest");
  expect((await space.journal("seek", "output.archive", "2000-01-01T00:00:00Z")).stderr).toBe(
    "output.archive goes back 3 messages in input.db, and has 3 to read.\n",
  );
  fs.rmSync(space.path("run/output/picky.toml"));
  const { stdout } = await space.journal("info");
  expect(stdout).toMatch(/^input.db +\S+ KiB +3 +20\S+Z +20\S+Z$/m);
  expect(stdout).toMatch(/^output.archive +\d+ bytes +3\noutput.picky +\d+ bytes +0 +removed$/m);

  expect((await space.journal("drop", "output.picky")).code).toBe(0);
  space.write({ "run/output/picky.toml": 'filename = "picky.js"\nread_queue = "input"' });
  expect((await space.batch()).stderr).toContain("message 1 is 1 of run 1");
  expect(space.lines("out/000001.log").map((line) => line[0])).toEqual([..."123456"]);
});

test.concurrent("in a cluster the commands say that they are local, and seek is refused", async (context) => {
  const space = used(context);
  space.append("hindcast.toml", `[cluster]\nservers = ["127.0.0.1:${await freePort()}"]\n`);
  expect(await space.journal("info")).toMatchObject({ code: 0, stderr: expect.stringContaining("local journals") });
  expect((await space.journal("seek", "output.picky", "oldest")).stderr).toContain("cannot be used with [cluster]");
});

test.concurrent("a backup of a busy host that keeps no history resumes exactly", async (context) => {
  const space = workspace(
    {
      "hindcast.toml": "[journal]\nretain = 0",
      "restored.toml": 'data_path = "copy"',
      "run/input/count.toml": 'filename = "count.ts"\n[options]\nlast = "${LAST:-Infinity}"',
      "run/input/count.ts": `export async function process_message(n = 0) {
        while (n < Number(read_config("last"))) { inject_message({ Pid: ++n }, n); await io.sleep(0.005); }
      }`,
      "run/analysis/number.ts": `export const state = { count: 0 };
        export function process_message() { inject_message({ Payload: read_message("Pid") + " " + ++state.count }); }`,
      "run/output/out.toml": `plugin = "rolling_file"\npath = "out/all.log"\nencoder_module = "encoders.payload"
        read_queue = "analysis"\nrotate_interval = 0\nflush_interval = 0`,
    },
    context,
  );
  const host = await space.start();
  const work = space.path("data/work");
  await until(
    () => fs.existsSync(work) && fs.readdirSync(work).some((name) => space.lines(`${work}/${name}`).length > 50),
  );
  expect((await space.hindcast(["journal", "backup", "copy"])).code).toBe(0);
  await host.kill();
  expect((await space.hindcast(["journal", "backup", "copy"])).stderr).toBe("copy is not empty; name a new folder\n");
  fs.rmSync(space.path("data"), { recursive: true });

  const db = new Database(space.path("copy/input.db"));
  const last = db.prepare("SELECT head FROM journal").pluck().get() + 5;
  db.close();
  const { code, stderr } = await space.hindcast(["run", "--batch", "-c", "restored.toml"], {
    env: { LAST: String(last) },
  });
  expect([code, stderr.match(/ (?:warn|error) .*/g)]).toEqual([0, null]);
  expect(space.lines("out/all.log")).toEqual(Array.from({ length: last }, (_, n) => `${n + 1} ${n + 1}`));
});
