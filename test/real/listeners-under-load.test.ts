import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { expect, test } from "vitest";
import { residentBytes, until, workspace } from "../support/host.ts";
import { connect, portOf, sendAll, sendDatagrams, write } from "../support/peers.ts";
import { seeded } from "../support/random.ts";

const MiB = 1 << 20;

const sum = (numbers) => numbers.reduce((total, number) => total + Number(number), 0);
const droppedBy = (host, input) => sum(host.stderr.match(new RegExp(`(?<=input\\.${input}: dropped )\\d+`, "g")) ?? []);
/** It does not compress, so it fills a journal. */
const noise = () => randomBytes(750).toString("base64");

function tailOf(file, length) {
  if (!fs.existsSync(file)) return "";
  const descriptor = fs.openSync(file);
  const tail = Buffer.alloc(length);
  fs.readSync(descriptor, tail, 0, length, Math.max(0, fs.fstatSync(descriptor).size - length));
  fs.closeSync(descriptor);
  return tail.toString();
}

test("1,000 connections, some stalled and some sending rubbish, do not hold up the rest", async (context) => {
  const space = workspace({
    "run/input/in.toml": 'plugin = "syslog"\nprotocol = "tcp"\naddress = ":0"\nmax_buffer_size = "8MiB"',
    "run/output/out.toml": `plugin = "file"
      path = "out.log"
      encoder_module = "encoders.payload"
      message_matcher = "Fields[programname] == 'good'"`,
  });
  const host = await space.start();
  const port = await portOf(host, "in");
  const sockets = await Promise.all(Array.from({ length: 1000 }, () => connect(context, port)));
  const [silent, stalled, hoarding, rubbish, good] = [0, 1, 2, 3, 4].map((kind) =>
    sockets.filter((_, n) => n % 5 === kind),
  );
  const random = seeded(1);
  for (const socket of stalled) socket.write(random.pick(["<14>1 - h1 half", "900 <14>1 - h1 half", "9"]));
  for (const socket of hoarding) socket.write(Buffer.alloc(MiB / 2, "x"));

  const lineOf = (round, index) => `round ${round} from ${index}`;
  for (let round = 0; round < 5; round++) {
    for (const socket of rubbish) socket.write(random.bytes(4000));
    for (const [index, socket] of good.entries()) socket.write(`<14>1 - h1 good - - - ${lineOf(round, index)}\n`);
    await until(() => space.lines("out.log").length >= (round + 1) * good.length, `round ${round}`);
  }
  const sent = [0, 1, 2, 3, 4].flatMap((round) => good.map((_, index) => lineOf(round, index)));
  expect(space.lines("out.log").sort()).toEqual(sent.sort());
  await until(() => hoarding.filter(({ destroyed }) => !destroyed).length <= 16, "the hoarders to be closed");
  expect([...silent, ...stalled, ...good].filter(({ destroyed }) => destroyed)).toEqual([]);
  expect((await host.stop()).code).toBe(0);
  expect(host.stderr).not.toMatch(/ error /);
});

test("with the journal full senders wait, memory stays flat, and each datagram is kept or counted", async (context) => {
  const space = workspace({
    "hindcast.toml": '[journal]\nmax_size = "512KiB"',
    "run/input/tcp.toml": 'plugin = "tcp"\naddress = ":0"',
    "run/input/udp.toml": 'plugin = "udp"\naddress = ":0"\nmax_buffer_size = "2MiB"',
    "run/output/out.toml": 'plugin = "file"\npath = "out/out.log"\nencoder_module = "encoders.payload"',
    // A file in the way of the output's folder keeps it from delivering.
    out: "",
  });
  const host = await space.start();
  const [tcp, udp] = [await portOf(host, "tcp"), await portOf(host, "udp")];
  const lines = (count) => Buffer.from(Array.from({ length: count }, () => `tcp ${noise()}\n`).join(""));
  const mebibyte = lines(1044);
  const first = await connect(context, tcp);
  let lineCount = 0;
  while (!host.stderr.includes("input.db is full")) {
    await Promise.race([write(first, mebibyte), host.says(/input.db is full/)]);
    lineCount += 1044;
  }

  const flood = (count) => sendDatagrams(udp, Array(count).fill(`udp ${noise()}`));
  const senders = await Promise.all(Array.from({ length: 8 }, () => connect(context, tcp)));
  await flood(30_000);
  const before = residentBytes(host.stages().input);
  for (const socket of senders) for (let count = 0; count < 8; count++) socket.write(mebibyte);
  lineCount += senders.length * 8 * 1044;
  await flood(60_000);
  // Over 120 MB have been offered since.
  expect(residentBytes(host.stages().input) - before).toBeLessThan(40 * MiB);
  expect(senders.filter(({ writableLength }) => writableLength === 0)).toEqual([]);
  await host.says(/datagrams beyond max_buffer_size, as the journal is full/);

  fs.rmSync(space.path("out"));
  await Promise.all([first, ...senders].map((socket) => socket.end().gone));
  await sendAll(context, tcp, "end\n");
  await until(() => tailOf(space.path("out/out.log"), 4) === "end\n");
  await host.stop();
  const heard = Object.groupBy(space.lines("out/out.log"), (line) => line.slice(0, 3));
  expect(heard.tcp.length).toBe(lineCount);
  expect(heard.udp.length + droppedBy(host, "udp")).toBe(90_000);
});
