import { describe, expect, test } from "vitest";
import { seeded } from "../../../test/support/random.ts";
import { decode, encode, runInput } from "../../../test/support/sandbox.ts";

const contentOf = (messages) => messages.map(({ Type, Payload, Fields }) => ({ Type, Payload, ...Fields }));

describe("the encoder", () => {
  test("maps metlog's messages as logstash-metlog does", async () => {
    const { text, drops, failures } = await encode("encoders.statsd", [
      {
        Type: "counter",
        Payload: "1",
        Fields: { logger: "ns", name: "key", rate: 0.1, tags: { output_statsd: true } },
      },
      { Type: "timer", Payload: "12.5", Fields: { logger: "ns", name: "key" } },
      { Type: "timer", Payload: "3", Logger: "sync", Fields: { name: "key", rate: "1.0" } },
      { Type: "counter", Payload: "1", Fields: { name: "_score", rate: 1e-7 } },
      { Type: "oldstyle", Payload: "text" },
      { Type: "counter", Payload: "many", Fields: { name: "key" } },
      { Type: "counter", Payload: "1" },
    ]);
    expect(text).toBe("ns.key:1|c|@0.1\nns.key:12.5|ms\nsync.key:3|ms\n_score:1|c|@0.0000001\n");
    expect([drops.get("encoders.statsd: skipped"), failures]).toEqual([1, 2]);
  });

  test("sets a gauge below zero in two steps, and can leave DogStatsD's parts out", async () => {
    const messages = [
      { Type: "gauge", Fields: { name: "t", value: -4, tags: { a: "b" } } },
      { Type: "event", Fields: { title: "deploy" } },
    ];
    const { text } = await encode("encoders.statsd", messages, { dogstatsd: false, prefix: "p" });
    expect(text).toBe("p.t:0|g\np.t:-4|g\n");
  });

  test("lets no text forge a metric, a part or a tag", async () => {
    const random = seeded(2);
    const pieces = ["\n", "\r", "|", ":", ",", "#", "@", "x:1|c", "|@0.1", "_e{1,1}", "_sc", "é", "\\n", " "];
    const noise = () => random.pick(pieces) + random.text(pieces, 4);
    const messages = Array.from({ length: 600 }, () => ({
      Type: random.pick(["counter", "set", "event", "service_check"]),
      Payload: noise(),
      Fields: { name: noise(), title: noise(), host: noise(), value: 1, status: 0, tags: { [noise()]: noise() } },
    }));
    const decoded = await decode("decoders.statsd", (await encode("encoders.statsd", messages)).text);
    expect(decoded.map(({ Type, Fields }) => [Type, Fields.rate ?? 1, Object.keys(Fields.tags).length])).toEqual(
      messages.map(({ Type }) => [Type, 1, 1]),
    );
  });
});

describe("the decoder", () => {
  test("reads values that are packed into one line, in both ways", async () => {
    expect(contentOf(await decode("decoders.statsd", "a:1:2|d|#k:v\nb:1|c|@0.5:7|ms\n"))).toEqual([
      { Type: "distribution", name: "a", value: 1, rate: 1, tags: { k: "v" } },
      { Type: "distribution", name: "a", value: 2, rate: 1, tags: { k: "v" } },
      { Type: "counter", name: "b", value: 1, rate: 0.5 },
      { Type: "timer", name: "b", value: 7, rate: 1 },
    ]);
  });

  test("reads events by their lengths, in bytes or in characters", async () => {
    const event = { Type: "event", title: "é|x", Payload: "a\nb", alert_type: "error" };
    const data = "_e{4,4}:é|x|a\\nb|t:error\n_e{3,4}:é|x|a\\nb|t:error\n";
    expect(contentOf(await decode("decoders.statsd", data))).toEqual([event, event]);
  });

  test("says what is wrong with a line", async () => {
    const messages = await decode("decoders.statsd", "a\na:1|x\na:one|c\na:1|c|@0\n");
    expect(messages.map(({ Payload }) => Payload)).toEqual([
      'expected "name:value|type", not "a"',
      'expected a type (c, ms, g, s, h, d, m), not "x"',
      'expected a counter\'s value, not "one"',
      'expected a sample rate above 0 and at most 1, not "0"',
    ]);
  });
});

test("every kind of line survives decoding and encoding", async () => {
  const data = `a:-3|c|@0.25|#env:prod,env:test,canary,url:http://x,__proto__:p|c:abc|T1709632800
b:+4|g
b:-4|g
b:4|g
c:user-7|s
d:18446744073709551615|h
_e{6,4}:deploy|a\\nb|d:1709632800|h:web-1|p:low|#a:b
_sc|db|2|h:web-1|#a|m:no answer
`;
  const { objects } = await runInput({ decoder_module: "decoders.statsd" }, data);
  expect((await encode("encoders.statsd", objects)).text).toBe(data);
});
