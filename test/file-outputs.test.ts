import fs from "node:fs";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { accessLog } from "./support/access-log.ts";
import { toml } from "./support/aws-proxy.ts";
import { workspace } from "./support/host.ts";
import { filesIn } from "./support/rolling-file.ts";
import { serveBucket } from "./support/s3.ts";

const LINES = 3000;
const REQUESTS = 'message_matcher = "Fields[status] != NIL"';

test("a batch run finishes and uploads every rolling file, keeps the latest payloads, and a second run adds nothing", async () => {
  const s3 = await serveBucket();
  const space = workspace({
    "run/output/bucket.toml": `plugin = "rolling_file"\n${REQUESTS}\npath = "outbox/all.gz"\nrotate_interval = 0
      [upload.s3]\nbucket = "logs"\n${toml(s3.options)}`,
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
  const first = await space.batch();
  expect(first.stderr).toMatch(/output.stuck stopped: cannot upload stuck\/000000.jsonl: cp exited with code 1: cp: /);
  expect(first.stderr).toMatch(/output.payloads: payloads has max_files \(3\) files/);
  expect(first.code).toBe(8);
  expect(space.lines("stuck/000000.jsonl")).toHaveLength(LINES);

  fs.mkdirSync(space.path("late"));
  expect((await space.batch()).code).toBe(0);
  expect(space.lines("late/000000.jsonl")).toHaveLength(LINES);
  for (const folder of ["data/work", "outbox", "stuck"]) expect(filesIn(space.path(folder))).toEqual([]);
  const copies = filesIn(space.path("copies")).map((name) => space.read(`copies/${name}`));
  expect(copies.length).toBeGreaterThan(2);
  expect(copies.join("") === space.read("late/000000.jsonl")).toBe(true);
  const object = (await s3.objects()).get("all.gz");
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
