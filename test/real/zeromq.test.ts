// Debian: python3-zmq
import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { until, workspace } from "../support/host.ts";
import { need } from "../support/needs.ts";
import { freePort, startServer } from "../support/server.ts";

const PYTHON = "/usr/bin/python3";

/** An XPUB socket is a PUB socket that also tells when the subscription has arrived. */
const SENDERS = `
import json, sys, zmq
events, handshake, pull, publish = sys.argv[1:]
context = zmq.Context()

request = context.socket(zmq.REQ)
request.connect("tcp://" + handshake)
request.send(b"")
assert request.recv() == b""
metlog = context.socket(zmq.XPUB)
metlog.connect("tcp://" + events)
metlog.recv()
metlog.send(b"not JSON")
metlog.send_json({"type": "timer", "logger": "sync", "payload": "42", "fields": {"name": "db"}}, indent=2)

topics = context.socket(zmq.XPUB)
topics.bind("tcp://" + publish)
topics.recv()
topics.send_multipart([b"mail", b"unwanted"])
topics.send_multipart([b"web.1", b"first", b"second"])

careless = context.socket(zmq.PUSH)
careless.connect("ipc://" + pull)
careless.send(b"x" * 5000)
push = context.socket(zmq.PUSH)
push.connect("ipc://" + pull)
for n in range(20000):
    push.send_string(str(n))
sys.stdin.read()
`;

test("Metlog's handshake and events, topics from a publisher, and a burst from a pusher all arrive", async (context) => {
  need(context, spawnSync(PYTHON, ["-c", "import zmq"]).status === 0, "python3-zmq");
  const publish = `127.0.0.1:${await freePort()}`;
  const plain = 'plugin = "zeromq"\ndecoder_module = "decoders.payload"';
  const space = workspace({
    "run/input/metlog.toml": 'plugin = "zeromq"\naddress = "tcp://localhost:0"\nhandshake_address = ":0"',
    "run/input/topics.toml": `${plain}\nmode = "client"\naddress = "${publish}"\ntopics = "web"\nsource_fields.topic = "topic"`,
    "run/input/pull.toml": `${plain}\nsocket_type = "pull"\naddress = "unix:pull.sock"\nmax_frame_size = "1KiB"\nhigh_water_mark = 100`,
    "run/output/out.toml": 'plugin = "file"\npath = "out.jsonl"',
  });
  const host = await space.start();
  const [, events] = await host.says(/metlog.* listening on (127.0.0.1:\d+)/);
  const [, handshake] = await host.says(/answering handshakes on (127.0.0.1:\d+)/);
  await startServer(context, PYTHON, ["-c", SENDERS, events, handshake, space.path("pull.sock"), publish]);
  await until(() => space.lines("out.jsonl").length >= 20_004);
  expect((await host.stop()).code).toBe(0);

  const from = Object.groupBy(space.json("out.jsonl"), ({ Logger }) => Logger);
  expect(from.sync).toMatchObject([{ Type: "timer", Payload: "42", Fields: { name: "db" } }]);
  expect(from["input.metlog"]).toMatchObject([{ Type: "error.decode", Fields: { data: "not JSON" } }]);
  expect(from["input.topics"]).toMatchObject(
    ["first", "second"].map((Payload) => ({ Payload, Fields: { topic: "web.1" } })),
  );
  expect(from["input.pull"].map(({ Payload }) => Payload)).toEqual(Array.from({ length: 20_000 }, (_, n) => String(n)));
});
