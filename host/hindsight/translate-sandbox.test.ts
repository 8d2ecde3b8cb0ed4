import { expect, test } from "vitest";
import { workspace } from "../../test/support/host.ts";
import { hostConfigOf } from "../config/host-config.ts";
import { notesOn, planRun } from "../plan/plan-run.ts";
import { parseLua } from "./lua-data.ts";

async function planned(files, hostText = "") {
  const { folder } = workspace(files);
  const host = { ...hostConfigOf(parseLua(hostText, "hindsight.cfg")), run_path: folder };
  const { plans, faults } = await planRun(host);
  const short = (texts) => texts.map((text) => text.replaceAll(`${folder}/`, ""));
  return { host, plan: plans[0], faults: short(faults), notes: short(notesOn(host, plans)) };
}

const KEYS = 'key = "k.pem", certificate = "c.pem", cafile = "ca.pem"';
const TLS = { key_file: "k.pem", cert_file: "c.pem" };

test.each([
  ["input", "file", "", "file", { path: ["-"] }],
  ["input", "tcp", "", "tcp", { address: "127.0.0.1:5566" }],
  ["input", "udp", 'address = "*"', "udp", { address: "0.0.0.0:514" }],
  ["input", "heka_tcp", 'address = "::1"', "heka_tcp", { address: "[::1]:5565" }],
  ["input", "tcp", `ssl_params = { ${KEYS}, verify = { "peer" } }`, "tcp", { tls: { ...TLS, ca_file: "ca.pem" } }],
  ["input", "tcp", `ssl_params = { ${KEYS} }`, "tcp", { tls: expect.not.objectContaining({ ca_file: "ca.pem" }) }],
  ["output", "heka_tcp", "", "heka_tcp", { address: "127.0.0.1:5565", timeout: 10 }],
  ["output", "heka_tcp", `ssl_params = { verify = "peer" }`, "heka_tcp", { tls: { insecure_skip_verify: false } }],
  ["output", "heka_tcp", `ssl_params = { ${KEYS} }`, "heka_tcp", { tls: { ...TLS, insecure_skip_verify: true } }],
  ["output", "heka_debug", "", "stdout", {}],
  ["output", "heka_inject_payload", "", "payload_files", { path: "/var/tmp/hindsight/payload" }],
])("the stock %s %s.lua with %j is the %s plugin", async (stage, lua, text, name, options) => {
  const { plan, faults } = await planned({ [`${stage}/a.cfg`]: `filename = "${lua}.lua"\n${text}` });
  expect(faults).toEqual([]);
  expect(plan.plugin).toMatchObject({ name, options });
});

test("keys without meaning are noted, limits are raised, and unknown keys are the script's options", async () => {
  const { host, plan, notes } = await planned(
    {
      "analysis/a.cfg": `filename = "a.ts"\nthread = 2\nmemory_limit = 1e6\nrows = { 1, 2 }\nticker_intervall = 5`,
      "analysis/a.ts": "export function process_message() {}",
    },
    `analysis_threads = 2\nio_lua_path = ""\nmax_message_size = 2^22\nsandbox_load_path = ""
input_defaults = { restricted_headers = false }
analysis_defaults = { output_limit = 0 }
output_defaults = { memory_limit = 0 }`,
  );
  expect(notes).toEqual([
    "hindsight.cfg:1:1: note: without meaning here, and ignored: analysis_threads, io_lua_path, input_defaults.restricted_headers",
    "hindsight.cfg:7:21: note: memory_limit cannot be turned off, so it is 16GiB",
    "analysis/a.cfg:2:1: note: without meaning here, and ignored: thread",
    "analysis/a.cfg:3:1: note: memory_limit is raised from 1000000 bytes to 8MiB, the least that an isolate needs",
    'analysis/a.cfg:5:1: note: "ticker_intervall" is only passed on to read_config; did you mean "ticker_interval"?',
  ]);
  expect(plan.settings.options).toEqual({ rows: [1, 2], ticker_intervall: 5 });
  expect(plan.setup.limits).toMatchObject({ memory_limit: 8 << 20, output_limit: 4 << 20, max_record_size: 4 << 20 });
  expect(host.load_path).toBeUndefined();
});

test("an unknown key in the host's config is a fault, as it is in Hindsight", async () => {
  await expect(planned({}, '\noutput_pth = "x"')).rejects.toThrow('hindsight.cfg:2:1: unknown key "output_pth"');
});

test("our own keys work in a .cfg, and the table of a decoder that is not used does no harm", async () => {
  const text = `plugin = "poll" file_path = "a" allow_read = {} decoders_syslog = {}
chain = { { module = "decoders.json" } } decoders_json = { timestamp_field = "ts" }`;
  const { plan } = await planned({ "input/a.cfg": text });
  expect([plan.plugin.options, plan.setup.units[0].options]).toEqual([{ path: ["a"] }, { timestamp_field: "ts" }]);
});

test.each([
  ['"kafka.lua"', /^1:1: kafka.lua is Lua.*docs\/migrating.md. The stock inputs that need no change are file.lua, /],
  ['"mine.lua"', /^1:1: input\/mine.lua is Lua, .*"Porting a Lua script" in docs\/migrating.md$/],
  ['"heka_file.lua"', /^1:1: input\/heka_file.lua is Lua, .*only a copy of the stock plugin, remove it$/],
  ['"tail.lua"', /^1:1: tail.lua needs an input_filename/],
  ['"tail.lua"\ninput_filename = 5', /^2:1: path is 5/],
  ['"file.lua"\ndelimiter = ";$"', /^2:1: delimiter ";\$" marks the last line/],
  ['"file.lua"\ndelimiter = "^[a"', /^2:1: the Lua pattern lacks/],
  ['"udp.lua"\naddress = "/run/a.sock"', /^2:1: Hindcast cannot listen on a Unix datagram socket/],
  ['"udp.lua"\nport = "syslog"', /^2:1: port must be/],
  ['"tcp.lua"\ndecoder_module = "decoders.jsno"', /^2:1: there is no decoder or filter "decoders.jsno"/],
  ['"tcp.lua"\ndecoder_module = { { "a sample" } }', /^2:1: decoder_module is made of LPeg grammars/],
  ['"tcp.lua"\nssl_params = { verify = "peer", capath = "certs" }', /^2:16: clients' certificates can be checked only/],
  ['"file.lua"\ndecoders_syslog = { sub_decoders = { a = "lpeg.linux.kernel" } }', /^2:38: a is made of LPeg/],
])("the input filename = %s has one fault, told at its line", async (text, fault) => {
  const files = { "input/a.cfg": `filename = ${text}`, "input/mine.lua": "", "input/heka_file.lua": "" };
  const { faults } = await planned(files);
  expect(faults.map((line) => line.replace("input/a.cfg:", ""))).toEqual([expect.stringMatching(fault)]);
});

test("what Hindsight leaves of a sandbox that is off or has failed is no sandbox", async () => {
  const { plan, faults } = await planned({
    "input/a.off": 'filename = "a.lua"',
    "input/a.lua": "",
    "input/b.err": "x",
  });
  expect([plan, faults]).toEqual([undefined, []]);
});
