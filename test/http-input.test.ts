import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { writeCertificates } from "./support/certificates.ts";
import { killSoon } from "./support/chaos.ts";
import { until, workspace } from "./support/host.ts";
import { seeded } from "./support/random.ts";
import { freePort, program } from "./support/server.ts";

test("curl sends lines, JSON and gzip, with a token and over TLS", async (context) => {
  const curl = program(context, "curl");
  const input = (more) => `plugin = "http"\naddress = ":0"\n${more}`;
  const long = Array.from({ length: 30_000 }, (_, n) => `${n},${"é".repeat(30)}\n`).join("");
  const space = workspace({
    "run/input/json.toml": input(`decoder_module = "decoders.json"\nbearer_token = "open-sesame"
      source_fields = { at = "path" }\ntls = { cert_file = "server.pem", key_file = "server.key" }`),
    "run/input/csv.toml": input('decoder_module = "decoders.csv"\nprocs = 2'),
    "run/input/joined.toml": input("splitter = { continuation = '^ ' }"),
    "run/input/whole.toml": 'plugin = "http"\naddress = "unix:in.sock"\nsplitter = { type = "whole" }',
    "array.gz": gzipSync(JSON.stringify([{ n: 2 }, { n: 3 }, 4], null, 2)),
    "long.csv": `id,text\n${long}`,
  });
  writeCertificates(context, space);
  const host = await space.start();
  const at = async (name) => (await host.says(`input.${name}: listening on (127.0.0.1:\\d+)`))[1];
  const send = async (...args) => {
    const all = ["-q", "-sS", "--noproxy", "*", "-w", "%{http_code}", "--cacert", "ca.pem", ...args];
    return (await promisify(execFile)(curl, all, { cwd: space.folder })).stdout;
  };
  const json = [`https://${await at("json")}/app?key=1`, "--oauth2-bearer", "open-sesame"];
  expect(await send(json[0], "--json", '{"n":0}')).toBe("the bearer token is missing or wrong\n401");
  expect(await send(...json)).toMatch(/405$/);
  await host.says("listening on unix:");
  const answers = [
    await send(...json, "--json", '{\n  "n": 9007199254740993\n}'),
    await send(...json, "--json", "@array.gz", "-H", "Content-Encoding: gzip"),
    await send(...json, "--data-binary", '{"n":5}\r\n{"n":6}'),
    await send(`http://${await at("csv")}/`, "-T", "long.csv"),
    await send(`http://${await at("csv")}`, "--data-binary", "other\nvalue\n"),
    await send(`http://${await at("joined")}`, "--data-binary", "a\n b\nc\n d\n"),
    await send("http://localhost", "--unix-socket", "in.sock", "--json", "[1,\n2]"),
  ];
  expect(answers).toEqual(Array(7).fill("204"));
  await host.kill();
  expect(host.stderr).toContain("requests that were answered 401");
  expect(host.stderr).not.toContain("open-sesame");

  const messages = await space.cat();
  const from = (name) => messages.filter(({ Logger }) => Logger === `input.${name}`);
  expect(from("json").map(({ Type, Fields }) => Type ?? Fields)).toEqual([
    ...[9007199254740993n, 2, 3].map((n) => ({ n, at: "/app" })),
    "error.decode",
    ...[5, 6].map((n) => ({ n, at: "/app" })),
  ]);
  const rows = from("csv").map(({ Fields }) => Fields);
  expect(rows.pop()).toEqual({ other: "value" });
  expect(rows.map(({ id, text }) => `${id},${text}\n`).join("")).toBe(long);
  expect([...from("joined"), ...from("whole")].map(({ Payload }) => Payload)).toEqual(["a\n b", "c\n d", "[1,\n2]"]);
});

test("every request that was answered 2xx survives kill -9, and any other counts whole or not at all", async () => {
  const port = await freePort();
  const space = workspace({
    "run/modules/id.ts": 'export function decode(data) { inject_message({ Payload: data.split(" ")[0] }); }',
    "run/input/in.toml": `plugin = "http"\naddress = ":${port}"\ndecoder_module = "run/modules/id.ts"`,
  });
  const random = seeded(4);
  // A large request is decoded in several chunks.
  const linesIn = (id) => (id % 4 === 0 ? 40 : 2);
  const answered = [];
  let sent = 0;
  let isDone = false;
  const post = async () => {
    const id = sent++;
    const body = `${id} ${"x".repeat(id % 4 === 0 ? 20_000 : 1)}\n`.repeat(linesIn(id));
    const response = await fetch(`http://127.0.0.1:${port}`, { method: "POST", body }).catch(() => undefined);
    if (response?.ok) answered.push(id);
    return isDone;
  };
  let host = await space.start();
  const senders = Array.from({ length: 4 }, () => until(post));
  for (const victim of ["input", "group", "input"]) {
    const goal = answered.length + 12;
    await until(() => answered.length >= goal);
    host = await killSoon(space, host, victim, random);
  }
  isDone = true;
  await Promise.all([...senders, host.kill()]);

  const stored = Map.groupBy(await space.cat(), ({ Payload }) => Number(Payload));
  expect(answered.filter((id) => !stored.has(id))).toEqual([]);
  expect([...stored].filter(([id, { length }]) => length !== linesIn(id))).toEqual([]);
});
