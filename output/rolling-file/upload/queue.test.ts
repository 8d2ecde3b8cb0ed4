import fs from "node:fs";
import { expect, test, vi } from "vitest";
import { steadyClock } from "../../../test/support/clock.ts";
import { isAlive, until, workspace } from "../../../test/support/host.ts";
import { filesIn, RollingWorker } from "../../../test/support/rolling-file.ts";

/** Each record is a file of its own. The script gets the workspace, the local file and its name. */
function uploading(script, upload = {}) {
  const space = workspace();
  const command = ["sh", "-c", `cd "$0" || exit; ${script}`, space.folder, "{{.Path}}", "{{.Name}}"];
  const config = { path: "{{.Field0}}/{{.Rotation}}", fields: "Type", rotate_size: 1, upload: { command, ...upload } };
  return new RollingWorker(config, space);
}

const COPY = 'install -D "$1" "far/$2"';
const copies = ({ space }) => filesIn(space.path("far"));

test("a failed upload stays, survives a restart, and is done in the background once it can be", async () => {
  const worker = uploading(`test -e up || { echo "no route" >&2; exit 3; }; ${COPY}`);
  await worker.deliver([["one", "a"]]);
  await until(() => worker.logs.length > 1);
  expect(worker.logs[0]).toMatch(/^error cannot upload .*a\/000000: sh exited with code 3: no route; trying again$/);
  worker.restart();
  await expect(worker.tend("end")).rejects.toThrow("no route");
  expect(worker.visible()).toEqual(["a/000000"]);
  worker.space.write({ up: "" });
  await until(() => worker.logs.includes("info it uploads again"));
  expect(worker.space.read("far/a/000000")).toBe("one\n");
  expect(fs.readdirSync(worker.space.path("out"))).toEqual([]);
});

test("one file that is always refused holds up no other", async () => {
  const worker = uploading(`test "$2" != bad/000000 && ${COPY}`);
  await worker.deliver(["bad", "a", "b"].map((key) => [key, key]));
  await until(() => worker.visible().length === 1);
  expect([worker.visible(), copies(worker)]).toEqual([["bad/000000"], ["a/000001", "b/000002"]]);
});

test("a slow upload holds up no message until more than max_pending files wait", async () => {
  const worker = uploading(`until test -e go; do sleep 0.02; done; ${COPY}`, { max_pending: 2 });
  for (const key of "ab") await worker.deliver([[key, key]]);
  const third = worker.deliver([["c", "c"]]).then(() => copies(worker));
  await until(() => worker.visible().length === 3);
  worker.space.write({ go: "" });
  expect(await third).toContain("a/000000");
  await worker.tend("end");
  expect([worker.visible(), copies(worker)]).toEqual([[], ["a/000000", "b/000001", "c/000002"]]);
});

test("a command that hangs is killed with its children, and a stop does not wait for it to succeed", async () => {
  steadyClock({ isFrozen: true });
  const worker = uploading("sleep 600 & echo $! >> children; wait", { timeout: "500ms" });
  const stopping = worker.deliver([["one", "a"]], "stop");
  const child = await until(() => worker.space.lines("children")[0]);
  vi.advanceTimersByTime(500);
  await stopping;
  expect(worker.logs).toEqual([
    expect.stringContaining("no progress within upload.timeout (0.5 s)"),
    expect.stringMatching(/^warn .*until the next start/),
  ]);
  await until(() => !isAlive(child));
  expect(worker.visible()).toEqual(["a/000000"]);
});

test("a program that does not exist is named, and a file that has gone is reported once", async () => {
  const worker = new RollingWorker({ path: "{{.Rotation}}", upload: { command: ["no-such-uploader"] } });
  await expect(worker.deliver(["one"], "end")).rejects.toThrow("cannot run no-such-uploader: no such file or folder");
  fs.rmSync(worker.space.path("out/000000"));
  await until(() => worker.sink.state().uploads.length === 0);
  expect(worker.logs.filter((line) => /^warn .*000000 is gone/.test(line))).toHaveLength(1);
});

test("without a placeholder the file is the last argument, and no shell reads the others", async () => {
  const space = workspace({ "$HOME; x/.keep": "" });
  const command = ["cp", "-t", space.path("$HOME; x")];
  await new RollingWorker({ path: "{{.Rotation}}", upload: { command } }, space).deliver(["one"], "end");
  expect(space.read("$HOME; x/000000")).toBe("one\n");
});
