import { describe, expect, test } from "vitest";
import { field_note } from "../../sandbox-api/library.ts";
import { decode, encode, runInput } from "../../test/support/sandbox.ts";

describe("decoders.regex", () => {
  test("reads a combined access log by a config of Heka's", async () => {
    const config = String.raw`
      decoder_module = "decoders.regex"
      [decoders_regex]
      match_regex = '^(?P<RemoteIP>\S+) \S+ \S+ \[(?P<Timestamp>[^\]]+)\] "(?P<Method>[A-Z]+) (?P<Url>[^\s]+)[^"]*" (?P<StatusCode>\d+) (?P<RequestSize>\d+) "(?P<Referer>[^"]*)" "(?P<Browser>[^"]*)"'
      timestamp_layout = "02/Jan/2006:15:04:05 -0700"
      severity_map = { DEBUG = 7, INFO = 6, WARNING = 4 }
      [decoders_regex.message_fields]
      Type = "ApacheLogfile"
      Logger = "apache"
      "Url|uri" = "%Url%"
      Method = "%Method%"
      Status = "%StatusCode%"
      "RequestSize|B" = "%RequestSize%"
      Referer = "%Referer%"
      Browser = "%Browser%"`;
    const line = '192.0.2.3 - - [05/Mar/2024:11:00:00 +0100] "GET /a HTTP/1.1" 200 82 "-" "curl/8"';
    const { messages, objects } = await runInput(config, `${line}\nsomething else`);
    expect(messages).toMatchObject([
      { Type: "ApacheLogfile", Logger: "apache", Timestamp: "2024-03-05T10:00:00.000000000Z" },
      { Type: "error.decode", Payload: "the record does not match match_regex" },
    ]);
    const fields = { Url: "/a", Method: "GET", Status: "200", RequestSize: "82", Referer: "-", Browser: "curl/8" };
    expect(messages[0].Fields).toEqual(fields);
    expect(field_note(objects[0].Fields, "RequestSize")).toEqual({ representation: "B" });
  });

  test("message_fields reaches the message so far, and the text itself", async () => {
    const message_fields = { Type: "%Type%Decoded", "Payload|json": "%Payload%" };
    const config = { default_headers: { Type: "web" }, decoders_regex: { match_regex: "^{", message_fields } };
    const { messages } = await runInput({ ...config, decoder_module: "decoders.regex" }, "{}");
    expect(messages).toMatchObject([{ Type: "webDecoded", Fields: { Payload: "{}" } }]);
  });

  test("a name may serve two branches, and a time that does not fit is refused", async () => {
    const match_regex = String.raw`^(?:(?P<n>\d+)|#(?P<n>\w+))(?: (?P<Timestamp>.+))?`;
    const options = { match_regex, timestamp_location: "America/Los_Angeles", payload_keep: true };
    expect(await decode("decoders.regex", "1\n#x 2024-03-05 02:00:00\n2 soon", options)).toMatchObject([
      { Payload: "1", Fields: { n: "1" } },
      { Timestamp: "2024-03-05T10:00:00.000000000Z", Fields: { n: "x" } },
      { Type: "error.decode", Payload: expect.stringContaining('Timestamp is "soon"') },
    ]);
  });

  test("a faulty pattern is refused at load", async () => {
    await expect(decode("decoders.regex", "", { match_regex: "(?P<a>x" })).rejects.toThrow(/match_regex.*Unterminated/);
  });

  test("a record of the largest size is decoded within the default limits", async () => {
    const rest = "é ".repeat(349_000);
    const [{ Payload }] = await decode("decoders.regex", `a ${rest}`, {
      match_regex: String.raw`^\S+ (?<Payload>.*)$`,
    });
    expect(Payload.length).toBe(rest.length);
  });
});

describe("encoders.text", () => {
  test("writes the Payload on one line, and skips a message that has none", async () => {
    const messages = [{ Payload: "a\r\nforged\x1b[2J\tb\n" }, { Type: "empty" }, { Payload: "c" }];
    expect((await encode("encoders.text", messages)).text).toBe("a\\r\\nforged\\u001b[2J\tb\nc\n");
  });

  test("keeps a template's own line breaks, and a value's only on request", async () => {
    const messages = [{ Timestamp: 0n, Fields: { a: "x\ny" } }];
    const options = { template: "%a%\n%gone%.", prefix_timestamps: true, timestamp_format: "unix" };
    expect((await encode("encoders.text", messages, options)).text).toBe("0 x\\ny\n.\n");
    expect((await encode("encoders.text", messages, { ...options, escape: false })).text).toBe("0 x\ny\n.\n");
  });

  test("writes a value of the largest record's size within the default limits", async () => {
    const { text } = await encode("encoders.text", [{ Payload: "\r".repeat(1 << 20) }]);
    expect(text.length).toBe((2 << 20) + 1);
  });
});
