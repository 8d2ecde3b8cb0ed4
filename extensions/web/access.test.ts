import { describe, expect, test } from "vitest";
import { field_note } from "../../sandbox-api/library.ts";
import { seeded } from "../../test/support/random.ts";
import { decode, runInput } from "../../test/support/sandbox.ts";

const NGINX = "decoders.nginx.access";
const APACHE = "decoders.apache.access";
const T0 = "2024-03-05T10:00:00.000000000Z";
const CLF = "05/Mar/2024:10:00:00 +0000";
const MIB = 1 << 20;

const combined = ({ user = "-", time = CLF, request = "GET / HTTP/1.1", result = "200 5", agent = "-" } = {}) =>
  `192.0.2.3 - ${user} [${time}] "${request}" ${result} "-" "${agent}"`;
const decodeLines = (module, lines, options) => decode(module, lines.join("\n"), options);
const fieldsOf = async (module, log_format, lines, more) =>
  (await decodeLines(module, lines, { log_format, ...more })).map(({ Type, Payload, Fields = {} }) =>
    Type === "error.decode" ? Payload : Fields,
  );

describe.for([NGINX, APACHE])("%s", (module) => {
  test("reads the odd lines that real servers write", async () => {
    const cases = [
      [
        { request: "-", result: "408 -" },
        { request: "-", status: 408, body_bytes_sent: 0 },
      ],
      [{ request: "\\x16\\x03\\x01\\x02\\xFE" }, { request: "\\x16\\x03\\x01\\x02\\xFE" }],
      [{ request: "" }, { request: "" }],
      [{ agent: 'Slate 8\\" reader' }, { http_user_agent: 'Slate 8" reader' }],
      [{ agent: "C:\\\\" }, { http_user_agent: "C:\\" }],
      [{ user: "test user.one" }, { remote_user: "test user.one" }],
      [{ user: "a [b] c" }, { remote_user: "a [b] c" }],
      [{ time: "04/Mar/2024:23:30:00 -1030" }, { status: 200 }],
    ];
    const messages = await decodeLines(
      module,
      cases.map(([parts]) => combined(parts)),
    );
    expect(messages).toMatchObject(cases.map(([, Fields]) => ({ Timestamp: T0, Fields })));
  });

  test("says where a line parts from the format", async () => {
    const lines = [
      combined({ result: "ok 5" }),
      combined({ time: "yesterday" }),
      combined({ time: "30/Feb/2024:10:00:00 +0000" }),
      combined().slice(0, -1),
      `${combined()} more`,
    ];
    expect(await fieldsOf(module, "combined", lines)).toEqual([
      expect.stringMatching(/expected (\$status|%>s) at column 61$/),
      expect.stringMatching(/expected (\$time_local|%t) at column 16$/),
      "there is no such time as 30/Feb/2024:10:00:00 +0000",
      expect.stringMatching(/expected '"' after (\$http_user_agent|%\{User-Agent\}i) at column 73$/),
      expect.stringMatching(/goes on at column 74, where the format ends$/),
    ]);
  });

  test("gives Heka's example message, representations included", async () => {
    const line =
      '62.195.113.219 - - [10/Jan/2014:07:04:56 -0800] "GET /v1/recovery_email/status HTTP/1.1" 200 82 "-" "Mozilla/5.0 (Mobile; rv:29.0) Gecko/29.0 Firefox/29.0"';
    const options = { type: "combined", user_agent_transform: true, payload_keep: true };
    if (module === APACHE) options.log_format = '%h %l %u %t \\"%r\\" %>s %O \\"%{Referer}i\\" \\"%{User-Agent}i\\"';
    const { messages, objects } = await runInput({ chain: [{ module, options }] }, line);
    expect(messages).toMatchObject([{ Timestamp: "2014-01-10T15:04:56.000000000Z", Type: "combined", Payload: line }]);
    expect(messages[0].Fields).toEqual({
      remote_addr: "62.195.113.219",
      remote_user: "-",
      request: "GET /v1/recovery_email/status HTTP/1.1",
      status: 200,
      body_bytes_sent: 82,
      http_referer: "-",
      user_agent_browser: "Firefox",
      user_agent_version: 29,
      user_agent_os: "FirefoxOS",
    });
    const representationOf = (name) => field_note(objects[0].Fields, name).representation;
    expect(["remote_addr", "body_bytes_sent"].map(representationOf)).toEqual(["ipv4", "B"]);
  });

  test("decodes or refuses any line, and records of 1 MiB built to make it backtrack", async () => {
    const random = seeded(7);
    const pieces = [" ", '"', "\\", "[", "]", "-", "200", CLF, "é", ", ", "\0", "a"];
    const damaged = Array.from({ length: 500 }, () => {
      const at = random.below(combined().length);
      return `x${combined().slice(0, at)}${random.text(pieces, 6)}${combined().slice(at + random.below(9))}`;
    });
    const fill = (unit) => unit.repeat((MIB - 100) / unit.length);
    const good = [{ agent: fill('\\"') }, { user: fill(" [") }, { user: fill(` [${CLF}`) }].map(combined);
    const bad = [`a - ${fill(" ")}x`, `a - ${fill(` [${CLF}] "`)}`, good[0].slice(0, -1)];
    const messages = await decodeLines(module, [...good, ...bad, ...damaged], { user_agent_transform: true });
    expect(messages).toHaveLength(506);
    expect(messages.slice(0, 6).map(({ Fields }) => Fields.status)).toEqual([200, 200, 200, ...Array(3)]);
    for (const { Type, Payload } of messages)
      if (Type) expect(Payload).toMatch(/^the line does not fit|^there is no such/);
  });
});

test.for([
  [{}, [undefined, undefined]],
  [{ user_agent_conditional: true }, [undefined, "mystery"]],
  [{ user_agent_keep: true, user_agent_conditional: true }, ["curl/8.5.0", "mystery"]],
])("with user_agent_transform and %o, the agents that are kept are %o", async ([options, kept]) => {
  const fields = await fieldsOf(NGINX, "$http_user_agent", ["curl/8.5.0", "mystery"], {
    user_agent_transform: true,
    ...options,
  });
  expect(fields).toEqual([
    { user_agent_browser: "curl", user_agent_version: 8, http_user_agent: kept[0] },
    { http_user_agent: kept[1] },
  ]);
});

describe("nginx's log_format", () => {
  test("gives a list for several upstreams and a scalar for one", async () => {
    const format = '$upstream_addr $upstream_status $status "$upstream_response_time"';
    const lines = [
      '[2001:db8::a]:8080, 192.0.2.20:8080 502, 200 200 "-, 0.250 : 0.031"',
      'unix:/a.sock 200 200 "0.5"',
      '- - 404 "-"',
    ];
    expect(await fieldsOf(NGINX, format, lines)).toEqual([
      {
        upstream_addr: ["[2001:db8::a]:8080", "192.0.2.20:8080"],
        upstream_status: [502, 200],
        status: 200,
        upstream_response_time: [null, 0.25, 0.031],
      },
      { upstream_addr: "unix:/a.sock", upstream_status: 200, status: 200, upstream_response_time: 0.5 },
      { upstream_addr: "-", status: 404 },
    ]);
  });

  test("ends a text without quotes where the numbers after it fit", async () => {
    const format = "$http_x_forwarded_for $request $body_bytes_sent\\t$remote_addr:$remote_port";
    expect(await fieldsOf(NGINX, format, ["10.0.0.1,10.0.0.2, ::1 GET /a 1 HTTP/1.1 7\t2001:db8::1:443"])).toEqual([
      {
        http_x_forwarded_for: "10.0.0.1,10.0.0.2, ::1",
        request: "GET /a 1 HTTP/1.1",
        body_bytes_sent: 7,
        remote_addr: "2001:db8::1",
        remote_port: 443,
      },
    ]);
  });

  test("reads a path with spaces in it, up to the protocol", async () => {
    const lines = ["GET /a- b?c HTTP/1.1 200", "GET /a- b- HTTP/2.0 200"];
    expect(await fieldsOf(NGINX, "$request_method $uri$is_args$args $server_protocol $status", lines)).toMatchObject([
      { uri: "/a- b", args: "c", server_protocol: "HTTP/1.1" },
      { uri: "/a- b", args: "-", server_protocol: "HTTP/2.0" },
    ]);
  });

  test("tells apart variables that touch, also in a record of 1 MiB that does not fit", async () => {
    const long = "h".repeat(MIB / 2 - 20);
    const lines = ['"shop/a-?b=-" 200', '"shop/a--" 200', `"${long}/${long}" ok`];
    expect(await fieldsOf(NGINX, '"$host$uri$is_args$args" $status', lines)).toEqual([
      { host: "shop", uri: "/a-", is_args: "?", args: "b=-", status: 200 },
      { host: "shop", uri: "/a-", is_args: "", args: "-", status: 200 },
      expect.stringContaining("expected $status"),
    ]);
  });

  test("with escape=json gives back any text, up to 1 MiB", async () => {
    const random = seeded(11);
    const pieces = ['"', "\\", "\n", "\u0001", "é", "🚀", '","b":"', "u0041", "x22", " "];
    const values = Array.from({ length: 300 }, () => ({ a: random.text(pieces, 8), b: random.text(pieces, 8) }));
    values.push({ a: "\n".repeat(MIB / 2 - 20), b: "" });
    const lines = values.map((value) => JSON.stringify(value));
    expect(await fieldsOf(NGINX, '{"a":"$a","b":"$b"}', lines, { escape: "json" })).toEqual(values);
  });

  test("with escape=none leaves quotes and backslashes in a value", async () => {
    const fields = await fieldsOf(NGINX, `log_format raw escape=none '"$a" ' # why\n "$status";`, ['"x" y\\\\" 200']);
    expect(fields).toEqual([{ a: 'x" y\\\\', status: 200 }]);
  });
});

describe("Apache's LogFormat", () => {
  test.for([
    ["[%{%d/%b/%Y %T}t.%{msec_frac}t %{%z}t]", "[05/Mar/2024 11:00:00.250 +0100]", "250000000"],
    ["%{%a, %e %B %Y %I:%M:%S %p}t", "Tue,  5 March 2024 07:00:00 PM", "000000000"],
    ["%{%F}t %m %{%T}t", "2024-03-05 GET 19:00:00", "000000000"],
    ["%t %{usec_frac}t", `[${CLF}] 000123`, "000123000"],
    ["%t %{msec}t %{msec_frac}t", `[${CLF}] 1709632800250 250`, "250000000"],
    ["%{end:usec}t %{begin:sec}t", "1709632809000001 1709632800", "000000000"],
    ["%{end:usec}t", "1709632800000001", "000001000"],
  ])("takes the time from %s", async ([log_format, line, fraction]) => {
    const messages = await decode(APACHE, line, { log_format, tz: "Asia/Tokyo" });
    expect(messages).toMatchObject([{ Timestamp: `2024-03-05T10:00:00.${fraction}Z` }]);
  });

  test("keeps both values where two directives have one name", async () => {
    const format = 'LogFormat "%h %a %b %O %s %>s \\\n%T %D %400,501{X-Id}i 100%%\\n" both';
    expect(await fieldsOf(APACHE, format, ["gw.example 192.0.2.3 5 200 404 200 1 1250000 - 100%"])).toEqual([
      {
        remote_host: "gw.example",
        remote_addr: "192.0.2.3",
        body_bytes_sent: 5,
        bytes_sent: 200,
        original_status: 404,
        status: 200,
        request_seconds: 1,
        request_time: 1.25,
        http_x_id: "-",
      },
    ]);
  });

  test.for([
    [{ log_format: "%h %Z" }, /unknown directive "%Z"/],
    [{ log_format: "%i" }, /"%i" needs a name/],
    [{ log_format: "%{%Y %Q}t" }, /in log_format, .*%Q/],
    [{ log_format: "my_format" }, /log_format has no variables/],
    [{ log_format: "%{%F %T}t", tz: "Mars/Olympus" }, /unknown time zone/],
  ])("refuses %o at load", ([options, reason]) => expect(decode(APACHE, "", options)).rejects.toThrow(reason));
});
