import { expect, test } from "vitest";
import { encode, runInput } from "../../test/support/sandbox.ts";

const run = (decoders_multi, data) => runInput({ decoder_module: "decoders.multi", decoders_multi }, data);
const regex = (match_regex) => ({ module: "decoders.regex", options: { match_regex } });
const bodies = ({ messages }) => messages.map(({ Payload, Fields }) => ({ Payload, Fields }));

test("first-wins stops at a success, and a failure gives every decoder's reason", async () => {
  const result = await run({ subs: [regex("(?<a>1)"), regex(String.raw`(?<b>\d)`), "decoders.json"] }, "1\n2\nx");
  expect(bodies(result)).toEqual([
    { Fields: { a: "1" } },
    { Fields: { b: "2" } },
    { Payload: expect.stringMatching(/regex: .*regex: .*json: not valid JSON/), Fields: { data: "x" } },
  ]);
  expect(result).toMatchObject({ failures: 1, logs: [] });
});

test("all applies each decoder that fits, to the Payload so far or else to the same text", async () => {
  const subs = [
    "decoders.json",
    regex(String.raw`^(?<app>\w+): (?<Payload>.*)`),
    "decoders.logfmt",
    regex("=(?<first>.)"),
  ];
  const result = await run({ subs, cascade_strategy: "all", log_sub_errors: true }, "cart: n=12\ncart: up");
  expect(bodies(result)).toEqual([
    { Fields: { app: "cart", n: "12", first: "1" } },
    { Payload: "up", Fields: { app: "cart" } },
  ]);
  const named = result.logs.map(([, line]) => /decoders\.(\w+): /.exec(line)[1]);
  expect(named).toEqual(["json", "json", "logfmt", "regex"]);
});

test("all reads an access log that was shipped in Heka's frames", async () => {
  const Payload = '192.0.2.3 - - [05/Mar/2024:10:00:00 +0000] "GET / HTTP/1.1" 200 82 "-" "curl/8"';
  const { bytes } = await encode("encoders.heka.framed_protobuf", [{ Hostname: "web-1", Payload }, { Payload: "é\n" }]);
  const nginx = { module: "decoders.nginx.access", options: { type: "combined" } };
  const { messages } = await run({ subs: ["decoders.heka.framed_protobuf", nginx], cascade_strategy: "all" }, bytes);
  expect(messages).toMatchObject([
    { Type: "combined", Hostname: "web-1", Timestamp: "2024-03-05T10:00:00.000000000Z", Fields: { status: 200 } },
    { Payload: "é\n" },
  ]);
});

test("what a decoder holds survives a crash, and passes the later decoders when it comes out", async () => {
  const lines = ["2024-03-05T10:00:00Z stdout P a=\n", "2024-03-05T10:00:01Z stdout P 1\n"];
  const { messages } = await run({ subs: ["decoders.cri", "decoders.logfmt"], cascade_strategy: "all" }, lines);
  expect(messages).toMatchObject([{ Fields: { a: "1", stream: "stdout" } }]);
});

test("a record of the largest size is decoded within the default limits", async () => {
  const { messages } = await run(
    { subs: ["decoders.json", "decoders.logfmt", "decoders.payload"] },
    "x".repeat(1 << 20),
  );
  expect(messages.map(({ Type, Payload }) => [Type, Payload.length])).toEqual([[undefined, 1 << 20]]);
});

test("an empty list is refused at load", () => expect(run({ subs: [] }, "")).rejects.toThrow(/subs is empty/));
