import { createHmac } from "node:crypto";
import protobuf from "protobufjs";
import { expect, test } from "vitest";
import { frame } from "../../sandbox-api/heka/frame.ts";
import { until, workspace } from "../../test/support/host.ts";
import { optionsOf } from "../../test/support/options.ts";
import { datagramReceiver, streamReceiver } from "../../test/support/receivers.ts";
import { decode } from "../../test/support/sandbox.ts";
import { freePort } from "../../test/support/server.ts";
import { benchOf } from "../../test/support/sink-bench.ts";
import * as heka from "./heka-tcp.ts";
import * as statsd from "./statsd.ts";
import * as syslog from "./syslog.ts";
import * as udp from "./udp.ts";

async function streamed(plugin, config, records) {
  const receiver = await streamReceiver();
  const bench = benchOf(plugin, { address: receiver.address, ...config });
  await bench.deliver(records);
  await bench.finish();
  return Buffer.concat(receiver.connections());
}

test("a UDP port that is closed is waited for, and a record too large for a datagram is a dead letter", async () => {
  const port = await freePort();
  const bench = benchOf(udp, { address: `127.0.0.1:${port}`, max_datagram_size: 4 });
  const delivered = bench.deliver(["a", "ééé", "b\n"]);
  await until(() => bench.logs.length > 1);
  expect(bench.logs[0]).toContain("the connection was refused");
  const { datagrams } = await datagramReceiver(port);
  expect(await delivered).toEqual(["its 6 bytes do not fit in a datagram of 4"]);
  await until(() => datagrams.length === 2);
  expect(datagrams).toEqual(["a", "b\n"]);
});

test("statsd fills a datagram to its last byte, and keeps a message's lines together", async () => {
  const { address, datagrams } = await datagramReceiver();
  const records = ["é:1|c", "b:1|c\n", "c:1|c", "g:0|g\ng:-1|g", "a.very.long.name:1|c", "d:1|c"];
  await benchOf(statsd, { address, max_datagram_size: 12 }).deliver(records);
  await until(() => datagrams.at(-1) === "d:1|c");
  expect(datagrams).toEqual(["é:1|c\nb:1|c", ...records.slice(2)]);
});

test("syslog counts bytes, and a line break in a record forges no message", async () => {
  const records = ["<14>é\n<0>forged", "", "<14>b\n"];
  expect(String(await streamed(syslog, { framing: "octet_counting" }, records))).toBe("16 <14>é\n<0>forged5 <14>b");
  expect(String(await streamed(syslog, {}, records))).toBe("<14>é#012<0>forged\n<14>b\n");
});

test("heka_tcp signs the message alone, also one that its encoder has framed", async () => {
  const Header = protobuf
    .parse(`syntax = "proto2"; message Header { required uint32 length = 1; optional uint32 hash = 3;
      optional string signer = 4; optional uint32 version = 5; optional bytes hmac = 6; }`)
    .root.lookupType("Header");
  const message = Buffer.alloc(300, 10);
  for (const [hash, hmac_hash] of ["md5", "sha1"].entries()) {
    const signer = { name: "é".repeat(100), hmac_key: "sesame", version: 2 ** 32 - 1, hmac_hash };
    const hmac = createHmac(hmac_hash, "sesame").update(message).digest();
    const header = Header.encode({ length: 300, hash, signer: signer.name, version: signer.version, hmac }).finish();
    const framed = Buffer.from([0x1e, header.length, ...header, 0x1f, ...message]);
    expect(await streamed(heka, { signer }, [message, frame(message)])).toEqual(Buffer.concat([framed, framed]));
  }
});

test.for([
  [udp, { address: "unix:/tmp/socket" }, "datagrams cannot be sent to a Unix socket"],
  [statsd, { address: "nowhere" }, 'address is "nowhere"'],
  [syslog, { address: "127.0.0.1:1", protocol: "udp", tls: {} }, "UDP has no tls"],
  [syslog, { address: "127.0.0.1:1", tls: { ca_file: "missing.pem" } }, "cannot read missing.pem"],
  [heka, { address: "127.0.0.1:1", signer: { name: "n".repeat(201), hmac_key: "k" } }, "at most 200 bytes"],
])("a config that cannot work is refused, case %$", ([plugin, config, error]) => {
  expect(() => optionsOf(plugin, config)).toThrow(error);
});

test("in a host, each output sends what its own encoder writes, and a batch run ends only when it is read", async () => {
  const [lines, frames, logged, events] = await Promise.all([1, 2, 3, 4].map(() => streamReceiver()));
  const [packets, metrics] = await Promise.all([datagramReceiver(), datagramReceiver()]);
  const output = (plugin, { address }, more = "") => `plugin = "${plugin}"\naddress = "${address}"\n${more}`;
  const space = workspace({
    "hindcast.toml": 'hostname = "web-1"',
    "in.log": '{"name":"login","value":320}\n',
    "run/input/app.toml": `plugin = "file"\npath = "in.log"\ndecoder_module = "decoders.json"
      default_headers = { Type = "timer", Payload = "hello", Severity = 4 }`,
    "run/output/tcp.toml": output("tcp", lines),
    "run/output/heka.toml": output("heka_tcp", frames, 'signer = { name = "ops", hmac_key = "sesame" }'),
    "run/output/syslog.toml": output("syslog", logged),
    "run/output/cef.toml": output("syslog", events, 'encoder_module = "encoders.cef"\nencoders_cef.vendor = "Shop"'),
    "run/output/udp.toml": output("udp", packets, 'encoder_module = "encoders.payload"'),
    "run/output/statsd.toml": output("statsd", metrics),
  });
  expect(await space.batch()).toMatchObject({ code: 0 });
  const [message] = lines.lines().map((line) => JSON.parse(line));
  expect(message.Fields).toEqual({ name: "login", value: 320 });
  expect(await decode("decoders.heka.framed_protobuf", frames.connections()[0])).toEqual([message]);
  expect(logged.lines()).toEqual([expect.stringMatching(/^<12>1 \S+ web-1 input\.app - - - hello$/)]);
  expect(events.lines()).toEqual([expect.stringMatching(/^<12>.{15} web-1 input\.app: CEF:0\|Shop\|/)]);
  expect([packets.datagrams, metrics.datagrams]).toEqual([["hello"], ["login:320|ms"]]);
});

test("the heka_tcp input knows the signer, and the key shows in no log", async () => {
  const signer = 'name = "ops", version = 2, hmac_key = "open-sesame"';
  const space = workspace({
    "in.log": "hello\n",
    "run/input/app.toml": 'plugin = "file"\npath = "in.log"',
    "run/output/heka.toml": `plugin = "heka_tcp"\naddress = "unix:heka.sock"\nsigner = { ${signer}, hmac_hash = "sha1" }
      message_matcher = "Fields[signer] == NIL"`,
    "run/input/heka.toml": `plugin = "heka_tcp"\naddress = "unix:heka.sock"\nsigners = [{ ${signer} }]
      source_fields = { signer = "signer" }`,
    "run/output/copy.toml": 'plugin = "file"\npath = "copy.jsonl"\nread_queue = "input"',
  });
  const host = await space.start();
  await until(() => space.lines("copy.jsonl").length >= 2);
  const [sent, received] = space.json("copy.jsonl");
  expect(received).toEqual({ ...sent, Fields: { signer: "ops" } });
  expect((await host.stop()).stderr).not.toContain("open-sesame");
});
