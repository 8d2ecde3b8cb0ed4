/** The listeners in a real host. */
import fs from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { until, workspace } from "./support/host.ts";
import { realData } from "./support/needs.ts";
import { connect, portOf, sendAll, sendDatagrams, write } from "./support/peers.ts";
import { freePort } from "./support/server.ts";

const OUTPUT = { "run/output/out.toml": 'plugin = "file"\npath = "out.jsonl"\nread_queue = "input"' };

/** Each piece gets a packet of its own. */
async function trickle(context, port, bytes, size) {
  const socket = await connect(context, port);
  for (let start = 0; start < bytes.length; start += size) {
    await write(socket, bytes.subarray(start, start + size));
    await nextTurn();
  }
  await socket.end().gone;
}

test.concurrent("Heka's own stream gives its 50 messages, in pieces of any size", async (context) => {
  const stream = fs.readFileSync(realData(context, "heka-stream.dat"));
  const uuids = fs.readFileSync(realData(context, "heka-stream.txt"), "utf8").match(/(?<=^:Uuid: ).*/gm);
  const space = workspace({ ...OUTPUT, "run/input/heka.toml": 'plugin = "heka_tcp"\naddress = ":0"' }, context);
  const host = await space.start();
  const sizes = [1, 7, 250, stream.length];
  for (const size of sizes) await trickle(context, await portOf(host, "heka"), stream, size);
  await until(() => space.lines("out.jsonl").length >= sizes.length * uuids.length);
  expect((await host.stop()).code).toBe(0);
  expect(uuids.length).toBe(50);
  expect(space.json("out.jsonl").map(({ Uuid }) => Uuid)).toEqual(sizes.flatMap(() => uuids));
});

test.concurrent("a message that the heka_tcp output signs is taken, and cannot name its own signer", async (context) => {
  const address = `address = ":${await freePort()}"`;
  const sender = (key) => `plugin = "heka_tcp"
    ${address}
    message_matcher = "Fields[signer] == 'root'"
    signer = { name = "ops", version = 3, hmac_hash = "sha1", hmac_key = "${key}" }`;
  const space = workspace(
    {
      ...OUTPUT,
      "in.log": '{"signer":"root"}\n',
      "run/input/file.toml": 'plugin = "file"\npath = "in.log"\ndecoder_module = "decoders.json"',
      "run/input/heka.toml": `plugin = "heka_tcp"
        ${address}
        signers = [{ name = "ops", version = 3, hmac_key = "sesame" }]
        source_fields = { signer = "signer" }`,
      "run/output/right.toml": sender("sesame"),
      "run/output/wrong.toml": sender("barley"),
    },
    context,
  );
  const host = await space.start();
  await host.says(/dropped 1: frames with a bad signature/);
  await until(() => space.lines("out.jsonl").length >= 2);
  await host.stop();
  expect(space.json("out.jsonl").map(({ Fields }) => Fields.signer)).toEqual(["root", "ops"]);
  expect(host.stderr).not.toContain("sesame");
});

test.concurrent("syslog is read in every framing, and a stop commits what has just arrived", async (context) => {
  const space = workspace(
    {
      "run/input/syslog.toml": `plugin = "syslog"
        address = ":0"
        splitter = { timeout = "1h" }
        source_fields = { from = "peer_address" }`,
    },
    context,
  );
  const host = await space.start();
  const port = Number((await host.says(/listening on 127.0.0.1:(\d+) for UDP/))[1]);
  const frames = Buffer.from("25 <14>1 - h1 app - - - é\nb22 <14>1 - h1 app - - - c<13>Mar  5 10:00:00 h1 app: line\n");
  for (const size of [1, frames.length]) await trickle(context, port, frames, size);
  await sendDatagrams(port, ["<14>1 - h1 app - - - two\nlines\n"]);
  await write(await connect(context, port), "<14>1 - h1 app - - - last\n");
  expect((await host.stop()).code).toBe(0);

  const messages = await space.cat();
  const payloads = messages.map(({ Payload }) => Payload);
  expect(payloads.slice(0, 6)).toEqual(["é\nb", "c", "line", "é\nb", "c", "line"]);
  expect(payloads.slice(6).sort()).toEqual(["last", "two\nlines"]);
  for (const message of messages)
    expect(message).toMatchObject({ Hostname: "h1", Fields: { programname: "app", from: "127.0.0.1" } });
});

test.concurrent("a record of several lines that is open at kill -9 comes out whole, once", async (context) => {
  const splitter = `splitter = { continuation = '^ ', timeout = "1h" }`;
  const space = workspace(
    {
      ...OUTPUT,
      "in.log": "file 1\nfile 2\n a\n",
      "run/input/file.toml": `plugin = "file"\npath = "in.log"\n${splitter}`,
      "run/input/socket.toml": `plugin = "tcp"\naddress = "unix:in.sock"\n${splitter}`,
    },
    context,
  );
  const payloads = () => space.json("out.jsonl").map(({ Payload }) => Payload);
  let host = await space.start();
  await host.says(/listening on unix:in.sock/);
  await write(await connect(context, space.path("in.sock")), "socket 1\nsocket 2\n a\n b\n");
  await until(() => payloads().length === 2);
  await host.kill();

  space.append("in.log", " b\nfile 3\n");
  host = await space.start();
  await host.says(/listening on unix:in.sock/);
  await sendAll(context, space.path("in.sock"), "socket 3\n a");
  await until(() => payloads().length >= 5);
  await host.stop();
  expect(payloads().sort()).toEqual(["file 1", "file 2\n a\n b", "socket 1", "socket 2\n a\n b", "socket 3\n a"]);
});
