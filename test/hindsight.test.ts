import { expect, onTestFinished, test } from "vitest";
import { FRAME } from "./support/heka-frame.ts";
import { until, workspace } from "./support/host.ts";
import { filesOf } from "./support/manual.ts";
import { portOf, sendAll, sendDatagrams } from "./support/peers.ts";
import { freePort } from "./support/server.ts";

const HOST = `output_path = "output"
output_size = 64 * 1024 * 1024
sandbox_load_path = "load"
sandbox_run_path = "plugins"
analysis_lua_path = "modules/?.lua"
io_lua_path = analysis_lua_path .. ";io_modules/?.lua"
max_message_size = 64 * 1024
hostname = "old-1"
input_defaults = { memory_limit = 1024 * 1024, instruction_limit = 1e6, output_limit = 64 * 1024, preserve_data = false }
output_defaults = { remove_checkpoints_on_terminate = true }`;

function portedExample() {
  const files = Object.entries(filesOf("docs/migrating.md")).filter(([name]) => name.includes("/errors."));
  return Object.fromEntries(files.map(([name, text]) => [name.replace("run", "plugins"), text]));
}

test("the stock plugins run unchanged, beside the manual's ported script", async () => {
  const port = await freePort();
  const space = workspace({
    ...portedExample(),
    "hindsight.cfg": HOST,
    "access [1].log": "200\n404\nno status\n503\n404",
    "trace.log": "1 first\n  more\n2 second\n",
    "blocks.log": "a\nb\n\nc",
    "0.log": FRAME,
    "plugins/input/web.cfg": `filename = "file.lua" input_filename = "access [1].log"
      decoder_module = "decoders.nginx.access" decoders_nginx_access = { log_format = [[$status]] }`,
    "plugins/input/trace.cfg": `filename = "tail.lua" input_filename = "trace.log" follow = "name" ticker_interval = 1
      delimiter = "^[%d#]+ " default_headers = { Type = "trace", Fields = { rack = { value = 7, value_type = 2 } } }`,
    "plugins/input/blocks.cfg": 'filename = "file.lua" input_filename = "blocks.log" delimiter = "^$"',
    "plugins/input/queue.cfg": 'filename = "heka_file.lua" input_filename = "0.log"',
    "plugins/input/tcp.cfg": `filename = "tcp.lua" port = 0 instruction_limit = 0
      decoder_module = "decoders.syslog" decoders_syslog = { keep_data = "raw" }`,
    "plugins/input/udp.cfg": 'filename = "udp.lua" port = 0',
    "plugins/input/heka.cfg": `filename = "heka_tcp.lua" port = ${port} source_fields = { via = "peer_address" }`,
    "plugins/output/relay.cfg": `filename = "heka_tcp.lua" port = ${port} message_matcher = "Payload == 'c' && Fields[via] == NIL"`,
    "plugins/output/debug.cfg": `filename = "heka_debug.lua" output_file = "debug.txt" message_matcher = "Type == 'disk'"`,
    "load/output/payloads.cfg": `filename = "heka_inject_payload.lua" output_dir = "payloads" read_queue = "analysis"`,
    "plugins/output/all.toml": 'plugin = "file"\npath = "all.jsonl"\nread_queue = "input"',
  });
  const host = space.spawn(["run", "-c", "./hindsight.cfg"]);
  await host.says(/running 12 sandboxes/);
  const lines = ["<13>Mar  5 10:00:00 h1 app: named", "<30>Mar  5 10:00:00 backupd[77]: nameless"];
  await sendAll({ onTestFinished }, await portOf(host, "tcp"), `${lines.join("\n")}\n`);
  await until(() => space.read("all.jsonl").includes('"Logger":"df"'), "the queue's message, which is to come first");
  await sendDatagrams(await portOf(host, "udp"), [FRAME.subarray(5)]);
  await until(
    () => space.lines("all.jsonl").length >= 13 && space.read("debug.txt").match(/^:Type: disk$/gm)?.length >= 2,
  );
  expect((await host.stop()).code).toBe(0);

  const from = (logger) => space.json("all.jsonl").filter(({ Logger }) => Logger === logger);
  expect(host.stderr).toContain("hindsight.cfg:9:20: note: memory_limit is raised");
  expect(from("input.web").map(({ Fields }) => Fields.status)).toEqual([200, 404, 503, 404]);
  expect(from("input.trace")).toMatchObject([
    { Type: "trace", Hostname: "old-1", Payload: "1 first\n  more", Fields: { rack: 7 } },
    { Payload: "2 second" },
  ]);
  expect(from("input.blocks").map(({ Payload, Fields }) => [Payload, Fields?.via])).toEqual([
    ["a\nb", undefined],
    ["c", undefined],
    ["c", "127.0.0.1"],
  ]);
  expect(from("input.tcp").map(({ Hostname, Payload, Fields }) => [Hostname, Payload, Fields])).toEqual([
    ["h1", "named", { syslogfacility: 1, programname: "app", raw: lines[0] }],
    ["127.0.0.1", "nameless", { syslogfacility: 3, programname: "backupd", raw: lines[1] }],
  ]);
  expect(from("df").map(({ Fields }) => Fields)).toEqual([
    { used: 0.5 },
    { used: 0.5, sender_ip: "127.0.0.1", sender_port: expect.any(Number) },
  ]);
  expect(space.read("debug.txt").match(/^:Type: disk$/gm)).toHaveLength(2);
  expect(space.read("payloads/analysis.errors.errors.tsv")).toBe("404\t2\n503\t1\n");
});
