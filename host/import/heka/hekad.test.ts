import { expect, test } from "vitest";
import { FRAME } from "../../../test/support/heka-frame.ts";
import { imported } from "../../../test/support/import.ts";
import { runInput } from "../../../test/support/sandbox.ts";

const lua = (name, script, config = "") =>
  `[${name}]\ntype = "SandboxDecoder"\nfilename = "lua_decoders/${script}.lua"\n[${name}.config]\n${config}\n`;

/** What an imported input makes of some bytes, whatever its plugin. */
async function decoded({ config }, name, data) {
  const { plugin, address, path, ...decoding } = config(`input/${name}`);
  return (await runInput(decoding, data)).messages;
}

test("a host in the older dialect is carried over, and all that is not is listed", async () => {
  const { host, config, notes, faults } = await imported(`[hekad]
max_timer_inject = 7
poolsize = 100
[tcp:5565]
type = "TcpInput"
address = ":5565"
parser_type = "message.proto"
[tcp:5565.signer.ops_2]
hmac_key = "%ENV[HINDCAST_UNSET]"
[up]
type = "TcpOutput"
address = "127.0.0.1:5566"
message_matcher = "Type == 'heka.sandbox-output'"
[up.retries]
max_delay = 30s
max_retries = 5
[up.buffering]
max_buffer_size = 1000000
cursor_update_count = 100
[mine]
type = "SandboxFilter"
filename = "lua/rates.lua"
memory_limit = 32767
message_matcher = "TRUE"
config = { note = "\${x}" }
[DashboardOutput]
address = ":4352"
[spare]
type = "PayloadEncoder"`);
  expect(notes).toEqual([
    "old.toml:3:1: [hekad] not carried over: poolsize",
    "old.toml:13:1: [up] the Type heka.sandbox-output is inject_payload here, and the matcher now says so",
    "old.toml:18:1: [up.buffering] max_buffer_size is now journal.max_size, which all outputs share",
    "old.toml:19:1: [up.buffering] not carried over: cursor_update_count",
    expect.stringMatching(
      /^old.toml:22:1: \[mine\] lua\/rates.lua is Lua.*migrating.md; then write run\/analysis\/rates.ts/,
    ),
    expect.stringContaining("old.toml:23:1: [mine] memory_limit is raised"),
    "old.toml:26:1: [DashboardOutput] left out: nothing here does the job of DashboardOutput",
    "old.toml:28:1: [spare] left out: nothing that was carried over uses it",
  ]);
  expect(faults).toEqual([
    "run/analysis/mine.toml:1:1: there is no script run/analysis/rates.ts",
    expect.stringMatching(/^run\/input\/tcp_5565.toml:.* HINDCAST_UNSET is not set/),
  ]);
  expect(host).toMatchObject({ journal: { max_size: 1e6 }, analysis_defaults: { timer_event_inject_limit: 7 } });
  expect(config("analysis/mine")).toMatchObject({ memory_limit: "8MiB", options: { note: "${x}" } });
  expect(config("output/up")).toEqual({
    plugin: "heka_tcp",
    address: "127.0.0.1:5566",
    message_matcher: "Type == 'inject_payload'",
    full_action: "shutdown",
    shutdown_on_terminate: true,
    retries: { max_delay: "30s", max_retries: 5 },
  });
});

test("every input and output that has a counterpart gives a config with no faults", async () => {
  const scripts = ["apache_access", "nginx_error", "rsyslog", "mariadb_slow_query", "diskstats", "linux_memstats"];
  const { plans, faults, config } = await imported(`
[TcpInput]
address = ":1"
use_tls = true
tls = { cert_file = "c", key_file = "k", client_auth = "RequireAndVerifyClientCert", client_cafile = "ca" }
splitter = "signed"
[signed]
type = "HekaFramingSplitter"
signer = { a_b_1 = { hmac_key = "k" } }
[UdpInput]
address = ":1"
decoder = "all"
[all]
type = "MultiDecoder"
subs = ${JSON.stringify([...scripts, "xml", "StatsToFieldsDecoder", "all"])}
[xml]
type = "PayloadXmlDecoder"
xpath_map = { a = "//a" }
${scripts.map((script) => lua(script, script)).join("")}
[StatsdInput]
[HttpListenInput]
[KafkaInput]
addrs = ["127.0.0.1:1"]
topic = "t"
[FilePollingInput]
file_path = "/proc/loadavg"
[LogOutput]
message_matcher = "TRUE"
message_signer = "ops"
[FileOutput]
path = "out/%Y-%m-%d.log"
rotation_interval = 24
encoder = "ProtobufEncoder"
[UdpOutput]
address = "127.0.0.1:1"
encoder = "PayloadEncoder"
[PayloadEncoder]
prefix_ts = true
[CarbonOutput]
[HttpOutput]
address = "https://127.0.0.1:1"
headers = { Accept = ["a", "b"] }
tls = { root_cafile = "ca" }
[ElasticSearchOutput]
encoder = "ESJsonEncoder"
flush_interval = 500
[ESJsonEncoder]
index = "%{Type}-%{%Y}"
[KafkaOutput]
addrs = ["127.0.0.1:1"]
topic = "t"
compression_codec = "GZIP"`);
  expect([faults, plans.length]).toEqual([[], 13]);
  expect(config("input/TcpInput")).toMatchObject({
    address: "0.0.0.0:1",
    tls: { ca_file: "ca" },
    signers: [{ name: "a_b", version: 1, hmac_key: "k" }],
  });
  expect(config("output/LogOutput").message_matcher).toBe("FALSE");
  expect(config("output/ElasticSearchOutput").encoders_elasticsearch.index).toBe("%Type%-%{%Y}");
  expect(config("output/FileOutput")).toMatchObject({
    path: "out/{{.Year}}-{{.Month}}-{{.Day}}.log",
    encoder_module: "encoders.heka.framed_protobuf",
  });
});

test("stock filters become stock analyses", async () => {
  const filter = (name, config) =>
    `[${name}]\ntype = "SandboxFilter"\nfilename = "lua_filters/${name}.lua"\nconfig = { ${config} }\n`;
  const { config, host, faults } = await imported(`[StatAccumInput]
percent_threshold = 95
[CounterFilter]
message_matcher = "Type == 'heka.all-report'"
output_timer = 1
${filter("http_status", "sec_per_row = 10")}
${filter("frequent_items", 'message_variable = "Type", reset_days = 2')}
${filter("unique_items", 'message_variable = "Fields[user]"')}`);
  expect([faults, host.metrics.report]).toEqual([[], true]);
  expect(config("analysis/StatAccumInput")).toEqual({ plugin: "statsd", percentiles: 95, type: "heka.statmetric" });
  expect(config("analysis/CounterFilter")).toMatchObject({ plugin: "counter", window: 1 });
  expect(config("analysis/http_status")).toMatchObject({ plugin: "http_status", step: 10 });
  expect(config("analysis/frequent_items")).toMatchObject({ plugin: "frequent_items", field: "Type", window: 172_800 });
  expect(config("analysis/unique_items")).toMatchObject({ plugin: "unique_items", field: "Fields[user]" });
});

test("imported inputs cut and decode as hekad's did, with its default headers", async () => {
  const result = await imported(String.raw`
[app]
type = "LogstreamerInput"
file_match = 'app\.log'
parser_type = "regexp"
delimiter = '\n(\d+ )'
delimiter_location = "start"
decoder = "either"
[either]
type = "MultiDecoder"
subs = ["sized", "other"]
[sized]
type = "PayloadRegexDecoder"
match_regex = '^(?P<n>\d+) B'
[sized.message_fields]
Size|B = "%n%"
[other]
type = "ScribbleDecoder"
message_fields = { Type = "other" }
[TcpInput]
address = ":1"
decoder = "both"
[both]
type = "MultiDecoder"
subs = ["ProtobufDecoder", "other"]
cascade_strategy = "all"
[errors]
type = "LogfileInput"
logfile = "error.log"
decoder = "nginx"
${lua("nginx", "nginx_error", 'tz = "Europe/Berlin"')}`);
  expect(await decoded(result, "app", "5 B\n more\n6 apples\n")).toMatchObject([
    { Type: "logfile", Logger: "app", Payload: "5 B\n more", Fields: { Size: "5" } },
    { Type: "other", Payload: "6 apples" },
  ]);
  expect(await decoded(result, "TcpInput", FRAME)).toMatchObject([{ Type: "other", Logger: "df" }]);
  expect(await decoded(result, "errors", "2024/03/05 11:00:00 [notice] 41#41: exiting\n")).toMatchObject([
    { Type: "nginx.error", Logger: "errors", Timestamp: "2024-03-05T10:00:00.000000000Z" },
  ]);
});

test("without an input, each outermost decoder reads stdin, under a name that stays in its folder", async () => {
  const { files, config } = await imported(`[ProtobufDecoder]
["../a"]
type = "MultiDecoder"
subs = ["ProtobufDecoder"]
[___A]
type = "StatsToFieldsDecoder"`);
  expect([...files.keys()]).toEqual(["run/input/___a.toml", "run/input/___A_2.toml"]);
  expect(config("input/___a")).toMatchObject({ plugin: "file", path: "-" });
});
