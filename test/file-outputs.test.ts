import fs from "node:fs";
import { gunzipSync } from "node:zlib";
import S3rver from "s3rver";
import { expect, onTestFinished, test } from "vitest";
import { accessLog } from "./support/access-log.ts";
import { workspace } from "./support/host.ts";
import { filesIn } from "./support/rolling-file.ts";

const LINES = 3000;
const REQUESTS = 'message_matcher = "Fields[status] != NIL"';

test("a batch run finishes and uploads every rolling file, keeps the latest payloads, and a second run adds nothing", async () => {
  const directory = workspace().folder;
  const s3 = new S3rver({
    address: "127.0.0.1",
    port: 0,
    silent: true,
    directory,
    configureBuckets: [{ name: "logs" }],
  });
  const endpoint = `http://127.0.0.1:${(await s3.run()).port}`;
  onTestFinished(() => s3.close());
  const env = { AWS_EC2_METADATA_DISABLED: "true" };
  const space = workspace({
    "run/output/bucket.toml": `plugin = "rolling_file"\n${REQUESTS}\npath = "outbox/all.gz"\nrotate_interval = 0
      [upload.s3]\nbucket = "logs"\nendpoint = "${endpoint}"\nregion = "us-east-1"
      access_key_id = "S3RVER"\nsecret_access_key = "S3RVER"`,
    "access.log": accessLog(LINES),
    "run/input/web.toml": 'plugin = "file"\npath = "access.log"\ndecoder_module = "decoders.nginx.access"',
    "run/analysis/count.ts": `
      export const config = { ${REQUESTS.replace("=", ":")} };
      export const state = { seen: 0 };
      export function process_message() {
        if (++state.seen % 100 === 0) inject_payload("json", "seen", state.seen);
        if (state.seen === 1) inject_payload("/../x", "../../up", "kept inside");
        if (state.seen === 2) inject_payload();
        if (state.seen === ${LINES}) inject_payload("txt", "surplus", "too many");
      }`,
    "run/output/payloads.toml": 'plugin = "payload_files"\npath = "payloads"\nmax_files = 3',
    "run/output/sharded.toml": `plugin = "rolling_file"\n${REQUESTS}\nprocs = 3\nsharding = "Fields[status]"
      path = "sharded/{{.Field0}}/{{.Index}}.gz"\nfields = ["Fields[status]"]\nrotate_interval = 0`,
    "run/output/copied.toml": `plugin = "rolling_file"\n${REQUESTS}\npath = "outbox/{{.Rotation}}.jsonl"
      rotate_size = "300KB"\nupload.command = ["install", "-D", "{{.Path}}", "copies/{{.Name}}"]`,
    "run/output/stuck.toml": `plugin = "rolling_file"\n${REQUESTS}\npath = "stuck/{{.Rotation}}.jsonl"\nrotate_interval = 0
      retries = { delay = "1ms" }\nupload.command = ["cp", "{{.Path}}", "late/"]`,
  });
  const first = await space.batch({ env });
  expect(first.stderr).toMatch(/output.stuck stopped: cannot upload stuck\/000000.jsonl: cp exited with code 1: cp: /);
  expect(first.stderr).toMatch(/output.payloads: payloads has max_files \(3\) files/);
  expect(first.code).toBe(8);
  expect(space.lines("stuck/000000.jsonl")).toHaveLength(LINES);

  fs.mkdirSync(space.path("late"));
  expect((await space.batch({ env })).code).toBe(0);
  expect(space.lines("late/000000.jsonl")).toHaveLength(LINES);
  for (const folder of ["data/work", "outbox", "stuck"]) expect(filesIn(space.path(folder))).toEqual([]);
  const copies = filesIn(space.path("copies")).map((name) => space.read(`copies/${name}`));
  expect(copies.length).toBeGreaterThan(2);
  expect(copies.join("") === space.read("late/000000.jsonl")).toBe(true);
  const object = await (await fetch(`${endpoint}/logs/all.gz`)).arrayBuffer();
  expect(String(gunzipSync(object)) === copies.join("")).toBe(true);

  const shards = filesIn(space.path("sharded"));
  expect(shards.map((name) => name.replace(/000[012]/, "N"))).toEqual(["200/N.gz", "304/N.gz", "404/N.gz", "500/N.gz"]);
  expect(new Set(shards.map((name) => name.slice(4))).size).toBeGreaterThan(1);
  for (const name of shards) {
    const wanted = space.lines("late/000000.jsonl").filter((line) => line.includes(`"status":${name.slice(0, 3)},`));
    expect(String(gunzipSync(fs.readFileSync(space.path(`sharded/${name}`)))) === `${wanted.join("\n")}\n`).toBe(true);
  }

  expect(filesIn(space.path("payloads")).map((name) => [name, space.read(`payloads/${name}`)])).toEqual([
    ["analysis.count.%2E.%2F..%2Fup.%2F..%2Fx", "kept inside"],
    ["analysis.count.seen.json", String(LINES)],
    ["analysis.count.txt", ""],
  ]);
});
