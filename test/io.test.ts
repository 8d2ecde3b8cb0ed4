/** Input and output scripts with `io`, through a real host. */
import fs from "node:fs";
import http from "node:http";
import net from "node:net";
import path from "node:path";
import { json } from "node:stream/consumers";
import { expect, test } from "vitest";
import { installed } from "../host/installation.ts";
import { until, workspace } from "./support/host.ts";
import { filesOf } from "./support/manual.ts";
import { listening } from "./support/receivers.ts";

const ALL = { "run/output/all.toml": 'plugin = "file"\npath = "all.jsonl"' };
const LINES = { "run/input/in.toml": 'plugin = "file"\npath = "in.log"' };

const script = (name, config, code) => ({
  [`run/${name}.toml`]: `filename = "${path.basename(name)}.ts"\n${config}`,
  [`run/${name}.ts`]: code,
});
const payloadsOf = (space, logger) => space.json("all.jsonl").flatMap((m) => (m.Logger === logger ? m.Payload : []));
const numbers = (count) => Array.from({ length: count }, (_, n) => String(n));

test.concurrent("the manual's scripts copy each order once, in its customer's order, around a failing ledger", async (context) => {
  const orders = numbers(25).map((n) => ({ id: Number(n) + 1, customer: `c${n % 5}`, total: n === "7" ? -1 : 1 }));
  const ledger = [];
  let posts = 0;
  let isStrict = true;
  const server = http.createServer(async (request, response) => {
    const after = Number(request.url.split("after=")[1]);
    if (request.method === "GET") return response.end(JSON.stringify(orders.slice(after, after + 10)));
    const order = await json(request);
    if (++posts === 2) return response.destroy();
    if (posts === 5) return response.writeHead(503).end();
    if (order.total < 0 && isStrict) return response.writeHead(400).end("negative");
    ledger.push(order);
    response.end();
  });
  const address = await listening(server, { context });
  const files = Object.entries(filesOf("docs/io.md")).map(([name, text]) => [
    name,
    text.replaceAll("127.0.0.1:8080", address),
  ]);
  const space = workspace(Object.fromEntries(files), context);
  const byCustomer = (list) => Object.groupBy(list, ({ customer }) => customer);

  const { code, stderr } = await space.batch();
  expect(code, stderr).toBe(0);
  expect(byCustomer(ledger)).toEqual(byCustomer(orders.filter(({ total }) => total > 0)));
  expect(await space.deadLetters()).toMatchObject([
    { Fields: { id: 8, dead_letter_reason: "the ledger refused it: negative" } },
  ]);

  isStrict = false;
  orders.push({ id: 26, customer: "c0", total: 1 });
  await space.hindcast(["resend"]);
  await space.batch();
  expect(byCustomer(ledger.slice(24))).toEqual(byCustomer([orders[7], orders[25]]));
  expect(await space.deadLetters()).toEqual([]);
});

test.concurrent("io works in input and output scripts, within their grants and limits, and nowhere else", async (context) => {
  const talker = net.createServer((socket) => socket.on("data", (data) => socket.end(`${data}\r\nsecond\nlast é`)));
  const address = await listening(talker, { context });
  const tryIo = 'try { io.sleep(0); return "has io"; } catch (error) { return error.message; }';
  const say = "const say = (text) => inject_message({ Payload: String(text) });";
  const space = workspace(
    {
      ...ALL,
      "in/a": "hello",
      "run/modules/decoder.ts": `export function decode() { inject_message({ Payload: (() => { ${tryIo} })() }); }`,
      "run/analysis/a.ts": `export const config = { message_matcher: "Logger == 'input.chained'" };
        export function process_message() { inject_message({ Payload: (() => { ${tryIo} })() }); }`,
      ...script(
        "input/chained",
        'decoder_module = "run/modules/decoder.ts"',
        `export async function process_message() { inject_message({ Payload: "x" }); await io.sleep(0); }`,
      ),
      ...script(
        "input/tour",
        `allow_read = ["in"]\nallow_write = ["out"]\nallow_net = ["${address}"]\ninstruction_limit = 5000`,
        `${say}
        export async function process_message() {
          say((await io.stat("in/a")).modified instanceof Date);
          say(await Promise.all(Array.from({ length: 200 }, (_, n) => io.read("in/a", { offset: n }))).then((all) => all.filter((bytes) => bytes.length).length));
          for (let round = 0; round < 5; round++) { for (let n = 0; n < 3000; n++); await io.sleep("1ms"); }
          const socket = await io.connect("${address}");
          await socket.write("first");
          for (let line; (line = await socket.read_line()) !== undefined; ) say(line);
          const bytes = Uint8Array.of(65, 66);
          io.append("out/late", bytes.subarray(1)).then(() => io.append("out/late", "!"));
          bytes.fill(0);
        }`,
      ),
      ...script(
        "input/denied",
        "",
        'export async function process_message() {\n  await io.sleep(0);\n  await io.read("in/a");\n}',
      ),
      ...script("input/runaway", "", "export async function process_message() { await io.sleep(0); for (;;); }"),
      ...script(
        "input/hoarder",
        'memory_limit = "8MiB"',
        "export async function process_message() { for (const all = []; ; await io.sleep(0)) all.push(new Uint8Array(1 << 20)); }",
      ),
      ...script(
        "input/waiter",
        "",
        "export async function process_message() { await io.sleep(0); await new Promise(() => {}); }",
      ),
      ...script(
        "input/many",
        "",
        "export function process_message() { for (let n = 0; n < 300; n++) inject_message({ Payload: String(n) }); }",
      ),
      ...script(
        "output/unawaited",
        `message_matcher = "Logger == 'input.many'"\nallow_write = ["out"]`,
        `export function process_message(id) {
          const line = read_message("Payload") + "\\n";
          io.sleep(0).then(() => line === "299\\n" && io.sleep("50ms")).then(() => (held += line, update_checkpoint(id)));
          return RESULT.ASYNC;
        }
        let held = "";
        export async function timer_event() { await io.write("out/unawaited", held); }`,
      ),
      ...script(
        "output/hopeless",
        'retries = { delay = "1ms", max_retries = 2 }',
        'export function process_message() { console.log("attempt"); return RESULT.RETRY; }',
      ),
    },
    context,
  );
  const { code, stderr } = await space.batch();
  expect(payloadsOf(space, "input.tour"), stderr).toEqual(["true", "5", "first", "second", "last é"]);
  expect(space.read("out/late")).toBe("B!");
  expect(space.lines("out/unawaited")).toEqual(numbers(300));
  for (const name of ["input.chained", "analysis.a"])
    expect(payloadsOf(space, name)).toEqual(["io is for input and output scripts"]);
  expect(stderr).toMatch(
    /input.denied: io.read\("in\/a"\): it is not granted; .* allow_read at run\/input\/denied.ts:3/,
  );
  expect(stderr).toMatch(/input.runaway stopped: instruction_limit/);
  expect(stderr).toMatch(/input.hoarder stopped: memory_limit/);
  expect(stderr).toMatch(/input.waiter stopped: the script awaits a promise that nothing will ever settle/);
  expect(stderr).toMatch(/output.hopeless stopped: .* max_retries/);
  expect([stderr.match(/attempt/g).length, code]).toEqual([3, 2 + 8]);
});

test.concurrent("an input script that never returns delivers at once, stops cleanly, and is exact after a kill", async (context) => {
  const space = workspace(
    {
      ...ALL,
      ...script(
        "input/counter",
        "",
        `export const state = { n: 0 };
        export async function process_message() {
          for (inject_message(null, state.n); ; await io.sleep("1ms")) {
            inject_message({ Payload: String(state.n++) });
            await io.sleep("1ms");
            inject_message({ Payload: String(state.n++) }, state.n);
          }
        }`,
      ),
      ...script(
        "input/sleeper",
        "",
        `export async function process_message(n = 0) {
          for (const end = n + 3; n < end; n++) inject_message({ Payload: String(n) }, n + 1);
          inject_message({ Payload: "past the checkpoint" });
          await io.sleep("1h");
        }`,
      ),
      ...script(
        "input/spinner",
        "",
        "export function process_message() { for (;;) { for (let n = 0; n < 1e5; n++); inject_message(null, 1); } }",
      ),
    },
    context,
  );
  let host;
  for (const round of [1, 2]) {
    await host?.kill();
    const before = payloadsOf(space, "input.counter").length;
    host = await space.start();
    await until(() => payloadsOf(space, "input.sleeper").length >= 3 * round);
    await until(() => payloadsOf(space, "input.counter").length > before + 10);
  }
  const { code, stderr } = await host.stop();
  expect([code, stderr]).toEqual([0, expect.not.stringMatching(/warn|error|restarting/)]);
  expect(payloadsOf(space, "input.sleeper")).toEqual(numbers(6));
  const counted = payloadsOf(space, "input.counter");
  expect(counted).toEqual(numbers(counted.length));
});

test.concurrent("at a stop, an output that is stuck is given up, and each worker later goes on from its own place", async (context) => {
  const stuck = 'if (text === "4" && !(await io.stat("go"))) { console.log("stuck"); await io.sleep("1h"); }';
  const grants = 'start = "oldest"\nallow_read = ["go"]\nallow_write = ["out"]';
  const space = workspace(
    {
      ...LINES,
      "in.log": `${numbers(9).join("\n")}\n`,
      ...script(
        "output/stuck",
        grants,
        `export async function process_message() {
          const text = read_message("Payload");
          ${stuck}
          await io.append("out/stuck", text + "\\n");
        }`,
      ),
      ...script(
        "output/workers",
        `${grants}\nprocs = 3\nretries = { delay = "1h", max_delay = "1h" }`,
        `export const state = { seen: [] };
        export const shard = ({ Payload }) => Number(Payload);
        export async function process_message() {
          if (read_message("Payload") === "4" && !(await io.stat("go"))) return console.log("waiting"), RESULT.RETRY;
          state.seen.push(read_message("Payload"));
        }
        export async function timer_event() { await io.write("out/" + read_config("worker"), state.seen.join("")); }`,
      ),
    },
    context,
  );
  const seen = () => numbers(3).map((worker) => space.read(`out/${worker}`));
  const host = await space.start();
  await Promise.all([host.says(/stuck: stuck/), host.says(/workers: waiting/)]);
  const { code, stderr } = await host.stop();
  expect([code, stderr]).toEqual([0, expect.stringMatching(/output.stuck: its io has not ended/)]);
  expect(seen()).toEqual(["036", "1", "258"]);
  space.write({ go: "" });
  expect((await space.batch()).code).toBe(0);
  expect(seen()).toEqual(["036", "147", "258"]);
  expect(space.lines("out/stuck")).toEqual(numbers(9));
});

test("the analysis stage does not load the code that carries out io", () => {
  const codeOf = (stage) => fs.readFileSync(installed(`dist/programs/stage-${stage}.js`), "utf8");
  expect(codeOf("input")).toContain("// host/io/");
  expect(codeOf("analysis")).not.toContain("// host/io/");
});
