import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { decode, runInput } from "../../test/support/sandbox.ts";

const MODULE = "decoders.nginx.error";
const HEAD = "2024/03/05 10:00:00 [error] 41#42: *8 ";
const CUSTOM = { custom_fields: true };

test("an entry of several lines is one message, also with a crash inside it", async () => {
  const { messages } = await runInput({ decoder_module: MODULE, decoders_nginx_error: CUSTOM }, [
    `2024/03/05 10:00:00 [notice] 41#41: exiting\n${HEAD}FastCGI sent in stderr: "cart failed\n`,
    '#0 cart.php(3)" while reading upstream, client: 192.0.2.8, server: , request: "GET /a,b HTTP/1.1"\n',
  ]);
  expect(messages).toMatchObject([
    { Timestamp: "2024-03-05T10:00:00.000000000Z", Severity: 5, Pid: 41, Payload: "exiting" },
    { Severity: 3, Payload: 'FastCGI sent in stderr: "cart failed\n#0 cart.php(3)" while reading upstream' },
  ]);
  expect(messages.map(({ Fields }) => Fields)).toEqual([
    { tid: 41 },
    { tid: 42, connection: 8, client: "192.0.2.8", server: "", request: "GET /a,b HTTP/1.1" },
  ]);
});

test("it gives Heka's example message, and reads what nginx writes to stderr", async () => {
  const lines = '2014/01/10 07:04:56 [notice] 16842#0: *8878 using inherited sockets from "6;"\nnginx: [emerg] no luck';
  expect(await decode(MODULE, lines, { tz: "America/Los_Angeles" })).toMatchObject([
    {
      Timestamp: "2014-01-10T15:04:56.000000000Z",
      Type: "nginx.error",
      Pid: 16842,
      Severity: 5,
      Payload: 'using inherited sockets from "6;"',
      Fields: { tid: 0, connection: 8878 },
    },
    { Severity: 0, Payload: "no luck" },
  ]);
});

test.for([
  [
    {},
    "2022/08/17 10:49:27 [error] 2725122#2725122: *792412315 lua udp socket read timed out, context: ngx.timer",
    {
      Timestamp: "2022-08-17T10:49:27.000000000Z",
      Pid: 2725122,
      Payload: "lua udp socket read timed out, context: ngx.timer",
    },
    { tid: 2725122, connection: 792412315 },
  ],
  [
    { nginx_with_custom_fields: true },
    '2022/08/18 09:29:37 [error] 844935#844935: *44934601 upstream timed out (110: Operation timed out), while connecting to upstream, client: 10.125.172.251, server: , request: "POST /download HTTP/1.1", upstream: "http://10.117.246.15:84/download", host: "mpm-youtube-downloader-38.name.tldn:84"',
    { Pid: 844935, Payload: "upstream timed out (110: Operation timed out), while connecting to upstream" },
    {
      tid: 844935,
      connection: 44934601,
      client: "10.125.172.251",
      server: "",
      request: "POST /download HTTP/1.1",
      upstream: "http://10.117.246.15:84/download",
      host: "mpm-youtube-downloader-38.name.tldn:84",
    },
  ],
])("it gives file.d's example with %o, from a field of a JSON event", async ([options, log, headers, fields]) => {
  const chain = [{ module: "decoders.json" }, { module: MODULE, field: "Fields[log]", options }];
  const { messages } = await runInput({ chain }, JSON.stringify({ log, service: "test" }));
  expect(messages).toMatchObject([{ Severity: 3, ...headers }]);
  expect(messages[0].Fields).toEqual({ service: "test", ...fields });
});

test("custom_fields finds the pairs that nginx wrote, among text that looks like them", async () => {
  const cases = [
    ['open() "/a, client: 6.6.6.6" failed', ", client: ::1", { client: "::1" }],
    ['an 8" quote', ", client: ::1, test:", { client: "::1", test: "" }],
    [
      "x",
      ', client: ::1, request: "GET /", tid: 1, client: "6"',
      { client: "::1", request: 'GET /", tid: 1, client: "6' },
    ],
    ["x", ', client: ::1, referrer: "a", host: "b"', { client: "::1", referrer: 'a", host: "b' }],
    ["x", ', client: ::1, request: "GET /a, b: cut of', { client: "::1", request: "GET /a, b: cut of" }],
    ["timed out", ", context: ngx.timer", { context: "ngx.timer" }],
    ["failed, reason: none", "", {}],
    [
      "refused",
      ', udp client: ::1, server: [::]:53, upstream: "a:53", bytes from/to client:1/0, bytes from/to upstream:0/1',
      { client: "::1", server: "[::]:53", upstream: "a:53", client_bytes: "1/0", upstream_bytes: "0/1" },
    ],
  ];
  const messages = await decode(MODULE, cases.map(([text, pairs]) => HEAD + text + pairs).join("\n"), CUSTOM);
  expect(messages.map(({ Payload, Fields }) => [Payload, Fields])).toEqual(
    cases.map(([text, , fields]) => [text, { tid: 42, connection: 8, ...fields }]),
  );
});

test("it decodes any text after a good head, up to 1 MiB, and says what is wrong with a bad one", async () => {
  const random = seeded(3);
  const pieces = [", ", "client", "request", "referrer", "constructor", ": ", ":", '"', " ", "é", "\n "];
  const texts = Array.from({ length: 500 }, () => `x${random.text(pieces, 20)}`);
  for (const unit of ['"', ", client: ", ', a: "', ", aaaaaaaaaaaa"]) {
    texts.push(`"${unit.repeat(((1 << 20) - 100) / unit.length)}`);
  }
  const bad = ["hello", "2024/02/30 10:00:00 [error] 1#1: x", "2024/03/05 10:00:00 [loud] 1#1: x"];
  const messages = await decode(MODULE, [...bad, ...texts.map((text) => HEAD + text)].join("\n"), CUSTOM);
  expect(messages.splice(0, 3).map(({ Payload }) => Payload)).toEqual([
    expect.stringMatching(/^expected a time/),
    "there is no such time as 2024/02/30 10:00:00",
    expect.stringMatching(/^expected a time/),
  ]);
  expect(messages.map(({ Payload, Fields }, index) => texts[index].startsWith(Payload) && Fields.tid)).toEqual(
    texts.map(() => 42),
  );
});
