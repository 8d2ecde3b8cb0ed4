import fs from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { accessLine, accessLog } from "./support/access-log.ts";
import { ADMIN, adminOf } from "./support/admin.ts";
import { until, workspace } from "./support/host.ts";

const TOKEN = "admin-t0ken";
const COUNT = `export const config = { message_matcher: "Fields[status] != NIL", ticker_interval: 0.2 };
  export const state = { count: 0, told: 0 };
  export function process_message() { state.count++; }
  export function timer_event() {
    if (state.count === state.told) return;
    inject_payload("txt", "count", (state.told = state.count));
    alert("many", state.count > 300 && "too many");
  }`;
const PROTO = 'syntax = "proto3"; message A { string a = 1; }';

let space, admin, cleanUp;

beforeAll(async () => {
  const files = {
    "hindcast.toml": `${ADMIN}token = "${TOKEN}"\n[analysis_defaults]\noptions = { shared = "s3cret-default" }`,
    "web.log": `${accessLog(300)}not a request\n`,
    "own.proto": PROTO,
    "other.proto": PROTO,
    "outside.ts": "s3cret outside",
    "run/input/web.toml": 'plugin = "file"\npath = "web.log"\ndecoder_module = "decoders.nginx.access"',
    "run/input/proto.toml": `plugin = "file"\npath = "s3cret.bin"\ndecoder_module = "decoders.protobuf"
      decoders_protobuf = { proto_file = "own.proto", proto_message = "A" }`,
    "run/analysis/count.ts": COUNT,
    "run/analysis/count.toml": `# password = "s3cret-comment"\n[options]\nlevel = 3\napi_token = "s3cret-name"
      from = "x \${HIDDEN}"\nurl = "https://me:s3cret-url@example.com/"`,
  };
  space = workspace(files, { onTestFinished: (action) => (cleanUp = action) });
  admin = await adminOf(await space.start({ env: { HIDDEN: "s3cret-variable" } }), TOKEN);
  await until(async () => (await admin.status()).journals[0].head === 301);
});
afterAll(() => cleanUp());

/** Gives a refusal as its status and text. */
async function ask(path, body, more = {}) {
  const headers = { authorization: `Bearer ${TOKEN}`, "content-type": "application/json", ...more };
  const response = await fetch(`${admin.origin}/api/${path}`, {
    headers,
    method: body ? "POST" : "GET",
    body: JSON.stringify(body),
  });
  return response.ok ? response.json() : `${response.status} ${await response.text()}`;
}

function tryScript(script, more = {}) {
  const files = { "analysis/draft.ts": script };
  return ask("workbench", { stage: "analysis", config: 'filename = "draft.ts"', files, ...more });
}

test("the page and its API are behind the guard, and bad requests are told what is wrong", async () => {
  const get = (path, headers = { authorization: `Bearer ${TOKEN}` }) => fetch(`${admin.origin}/${path}`, { headers });
  expect((await get("")).headers.get("content-security-policy")).toContain("default-src 'none'");
  expect(await (await get("page/licences.txt")).text()).toMatch(/@codemirror\/view.*preact.*uplot/s);
  for (const path of ["", "page/main.js", "api/payloads"]) expect((await get(path, {})).status).toBe(401);
  for (const path of ["page/..%2fembed.js", "page/none.js"]) expect((await get(path)).status).toBe(404);
  expect(await ask("workbench", {}, { origin: "https://example.com" })).toMatch(/^403/);
  expect(await ask("tail", {}, { "content-type": "text/plain" })).toMatch(/^415/);
  expect(await ask("tail", { matcher: "x".repeat(1 << 20) })).toMatch(/^413/);
  expect(await ask("tail", { limt: 1 })).toMatch(/^400 unknown key "limt"; did you mean "limit"/);
  expect(await ask("tail", { matcher: "Type ==" })).toMatch(/^400/);
  expect(await ask("tail", { cursor: "nonsense" })).toMatch(/^400 cursor/);
  expect(await ask("source?sandbox=input.../x")).toMatch(/^400 there is no sandbox/);
});

test("the tail and the payloads give the latest, and then only what is new", async () => {
  const request = { matcher: "Fields[status] == 500", limit: 2, queue: "input" };
  const numbersIn = ({ messages }) => messages.map(({ Fields }) => Fields.body_bytes_sent);
  const first = await ask("tail", request);
  expect([numbersIn(first), first.skipped]).toEqual([[293, 299], 293]);
  const board = await until(async () => {
    const answer = await ask("payloads");
    return answer.payloads[0]?.text === "300" && answer;
  });
  expect(board).toMatchObject({
    is_whole: true,
    payloads: [{ sandbox: "analysis.count", name: "count", type: "txt" }],
  });
  expect(await ask(`payloads?cursor=${board.cursor}`)).toMatchObject({ is_whole: false, payloads: [] });

  space.append("web.log", accessLine(304) + accessLine(305));
  const news = await until(async () => {
    const answer = await ask(`payloads?cursor=${board.cursor}`);
    return answer.payloads[0]?.text === "302" && answer;
  });
  expect(news.alerts).toMatchObject([{ id: "many", is_firing: true, text: "too many" }]);
  const second = await ask("tail", { ...request, cursor: first.cursor });
  expect([numbersIn(second), second.skipped]).toEqual([[305], 0]);
});

test("a draft runs over history or over pasted lines, and changes nothing", async () => {
  const source = await ask("source?sandbox=analysis.count");
  expect(source.files).toEqual({ "analysis/count.ts": COUNT });
  const files = { "analysis/count.ts": COUNT.replace("state.count++", "state.count += 1000").replace("0.2", "0") };
  const draft = { stage: "analysis", sandbox: "analysis.count", config: source.config, files };
  expect(await ask("workbench", { ...draft, last: 5 })).toMatchObject({
    counts: { read: 5, processed: 4 },
    payloads: [{ text: "4000" }],
    state: '{"count":4000,"told":4000}',
  });
  const pasted = await ask("workbench", { ...draft, lines: accessLog(2), through: "input.web" });
  expect(pasted.payloads).toMatchObject([{ text: "2000" }]);
  expect((await tryScript("export function process_message() {\nfor (;;);\n}")).stopped).toMatch(
    /instruction_limit.*draft.ts:2/,
  );

  const retried = await ask("workbench", {
    stage: "input",
    sandbox: "input.web",
    config: 'decoder_module = "decoders.payload"',
  });
  expect(retried.messages).toMatchObject([{ Payload: "not a request" }]);
  const encoded = await ask("workbench", {
    stage: "output",
    config: 'encoder_module = "encoders.payload"',
    lines: "a",
  });
  expect(encoded.records).toEqual([expect.stringMatching(/^a\n?$/)]);
  expect(fs.readdirSync(space.path("run/analysis"))).toEqual(["count.toml", "count.ts"]);
  expect([space.read("run/analysis/count.ts"), (await ask("payloads")).payloads[0].text]).toEqual([COUNT, "302"]);
});

test("no secret is shown, or given to a draft", async () => {
  const { config } = await ask("source?sandbox=analysis.count");
  expect(config).toContain('level = 3\napi_token = "***"\nfrom = "x ***"\nurl = "https://me:***@example.com/"');
  expect(config + (await ask("source?sandbox=input.proto")).config).not.toContain("s3cret");
  const script = `console.log(JSON.stringify(["shared", "api_token", "own"].map((key) => read_config(key))));
    export function process_message() { io.read_file("web.log"); }`;
  const more = { sandbox: "analysis.count", last: 1 };
  expect((await tryScript(script, more)).logs).toMatchObject([{ text: "[null,null,null]" }, { level: "error" }]);
  const variable = await tryScript(script, { ...more, config: 'filename = "draft.ts"\noptions.own = "${HIDDEN}"' });
  expect(variable.logs[0].text).toBe('[null,null,"${HIDDEN}"]');
});

test("a draft reads no file that a script could not import, or that its sandbox's config does not name", async () => {
  const decode = (config, sandbox) => ask("workbench", { stage: "input", config, sandbox, lines: "" });
  const proto = (file) =>
    `decoder_module = "decoders.protobuf"\n[decoders_protobuf]\nproto_message = "A"\nproto_file = '${file}'`;
  for (const [file, sandbox] of [["own.proto", "input.proto"], [PROTO]]) {
    const { counts, stopped } = await decode(proto(file), sandbox);
    expect([counts.failures, stopped]).toEqual([0, undefined]);
  }
  const refused = [
    [proto("own.proto")],
    [proto("other.proto"), "input.proto"],
    [proto('import "other.proto"; message B {}'), "input.proto"],
  ];
  for (const [config, sandbox] of refused)
    expect(await decode(config, sandbox)).toMatch(/^400 config:4:1: .*only the file/);

  fs.mkdirSync(space.path("run/linked"));
  fs.symlinkSync(space.path("outside.ts"), space.path("run/linked/link.ts"));
  for (const script of ["outside.ts", "run/linked/link.ts"])
    expect(await decode(`decoder_module = "${script}"`)).toMatch(/^400 .*there is no script/);
  expect(await decode('allow_read = ["."]')).toMatch(/^400 .*does not take allow_read/);
  expect(await decode('filename = "../analysis/count.ts"')).toMatch(/^400 .*does not take filename/);
  expect(await decode('memory_limit = "1GiB"')).toMatch(/^400 .*at most 256MiB/);
  expect(await tryScript("", { files: { "../outside.ts": "" } })).toMatch(/^400 .*not the path of a script/);
  expect((await tryScript('import "../../outside.ts";')).stopped).toContain("outside the run directory");
  const mapped = await tryScript("export function process_message() {}\n//# sourceMappingURL=../../outside.ts", {
    last: 1,
  });
  expect([mapped.counts.processed, mapped.stopped]).toEqual([1, undefined]);
});
