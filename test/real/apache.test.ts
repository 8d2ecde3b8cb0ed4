// Debian: apache2-bin tzdata
import { createHash } from "node:crypto";
import fs from "node:fs";
import { expect, test } from "vitest";
import { until, workspace } from "../support/host.ts";
import { decode } from "../support/sandbox.ts";
import { accepts, freePort, program, startServer } from "../support/server.ts";
import { AGENT, AUTHORIZATION, exchange, expectTimesSince, get, NOT_HTTP } from "../support/web-server.ts";

const TZ = "America/St_Johns";
const MODULES = ["mpm_event", "authz_core", "authz_user", "authn_core", "authn_file", "auth_basic", "env"];

const FORMATS = {
  combined: String.raw`LogFormat "%h %l %u %t \"%r\" %>s %b \"%{Referer}i\" \"%{User-Agent}i\"" combined`,
  vhost: String.raw`LogFormat "%v:%p %h %l %u %t \"%r\" %>s %O \"%{Referer}i\" \"%{User-Agent}i\"" vhost`,
  all: String.raw`LogFormat "%{usec}t\t%a:%{remote}p %{c}a %h %A %V %m %U%q %H %s %>s %B %I %O %S %D %T %^FB %k %X %P %{tid}P %{hextid}P %L %R \"%f\" %{X-Forwarded-For}i %{cart}C %{SHOP}e %404{Referer}i %{Content-Length}o %{X}^ti 100%%" all`,
  pieces: `LogFormat "[%{%d/%b/%Y %T}t.%{usec_frac}t %{%z}t] %>s" pieces`,
  zoneless: `LogFormat "%{begin:%a %b %e %I:%M:%S %p %Y}t %{msec_frac}t %{end:sec}t %>s" zoneless`,
};

test("every line that a real Apache logs is decoded, in its usual formats and in others", async (context) => {
  const apache = program(context, "apache2");
  const port = await freePort();
  const space = workspace({
    "www/index.html": "hello",
    users: `test user.one:{SHA}${createHash("sha1").update("secret").digest("base64")}\n`,
  });
  space.write({
    "httpd.conf": `${MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join("\n")}
      ServerName main.test
      Listen 127.0.0.1:${port}
      User nobody
      Group nogroup
      PidFile httpd.pid
      ErrorLog error.log
      DocumentRoot ${space.path("www")}
      SetEnv SHOP open
      LogIOTrackTTFB On
      <Location /index.html>
        AuthType Basic
        AuthName shop
        AuthUserFile users
        Require valid-user
      </Location>
      ${Object.entries(FORMATS)
        .map(([name, line]) => `${line}\nCustomLog ${name}.log ${name}`)
        .join("\n")}
    `,
  });
  fs.chmodSync(space.folder, 0o755);
  const start = Date.now();
  const server = await startServer(context, apache, ["-X", "-d", space.folder, "-f", "httpd.conf"], {
    env: { TZ },
    isReady: () => accepts(port),
  });
  const replies = [];
  for (const request of [
    get(
      "/index.html?a=1",
      `User-Agent: ${AGENT}`,
      AUTHORIZATION,
      "X-Forwarded-For: 192.0.2.1, 2001:db8::1",
      "Cookie: cart=7",
    ),
    get("/no%20such", "Referer: http://shop.test/"),
    get("/index.html", AUTHORIZATION, "If-None-Match: *"),
    NOT_HTTP,
  ]) {
    replies.push(...(await exchange(port, [request])));
    // Its threads log after they have answered, and could overtake each other.
    await until(() => Object.keys(FORMATS).every((name) => space.lines(`${name}.log`).length === replies.length));
  }

  const statuses = [200, 404, 304, 400];
  const read = async (name, options = { log_format: FORMATS[name], tz: TZ }) => {
    const messages = await decode("decoders.apache.access", space.read(`${name}.log`), options);
    expect(messages.map(({ Fields }) => Fields.status ?? Fields)).toEqual(statuses);
    expectTimesSince(start, messages);
    return messages;
  };
  const fieldsOf = (messages) => messages.map(({ Fields }) => Fields);

  const combined = [
    {
      request: "GET /index.html?a=1 HTTP/1.1",
      remote_user: "test user.one",
      http_user_agent: 'Slate 8" reader \\ \\xc3\\xa9',
    },
    { request: "GET /no%20such HTTP/1.1", http_referer: "http://shop.test/" },
    { request: "GET /index.html HTTP/1.1", remote_user: "test user.one" },
    { request: "\\x16\\x03\\x01" },
  ].map((fields, index) => ({
    remote_addr: "127.0.0.1",
    remote_user: "-",
    status: statuses[index],
    body_bytes_sent: replies[index].bodyBytes,
    http_referer: "-",
    http_user_agent: "-",
    ...fields,
  }));
  expect(fieldsOf(await read("combined", {}))).toEqual(combined);
  expect(fieldsOf(await read("vhost", { log_format: "vhost_combined" }))).toEqual(
    combined.map((fields, index) => ({
      ...fields,
      server_name: "main.test",
      server_port: 80,
      body_bytes_sent: replies[index].bytes,
    })),
  );

  const all = await read("all");
  const seconds = expect.toSatisfy((value) => value > 0 && value * 1000 <= Date.now() - start);
  const { tid } = all[0].Fields;
  expect(all[0].Fields).toEqual({
    remote_addr: "127.0.0.1",
    remote_port: replies[0].localPort,
    realip_remote_addr: "127.0.0.1",
    remote_host: "127.0.0.1",
    server_addr: "127.0.0.1",
    server_name: "shop.test",
    request_method: "GET",
    uri: "/index.html",
    query_string: "?a=1",
    server_protocol: "HTTP/1.1",
    original_status: 200,
    status: 200,
    body_bytes_sent: 5,
    request_length: replies[0].requestBytes,
    bytes_sent: replies[0].bytes,
    total_length: replies[0].requestBytes + replies[0].bytes,
    request_time: seconds,
    request_seconds: Math.floor(all[0].Fields.request_time),
    first_byte_time: seconds,
    connection_requests: 0,
    connection_status: "-",
    pid: server.child.pid,
    tid,
    hextid: tid.toString(16),
    request_log_id: "-",
    request_handler: "-",
    request_filename: space.path("www/index.html"),
    http_x_forwarded_for: "192.0.2.1, 2001:db8::1",
    cookie_cart: "7",
    env_shop: "open",
    http_referer: "-",
    sent_http_content_length: "5",
    trailer_x: "-",
  });
  expect(all[1].Fields).toMatchObject({ uri: "/no such", query_string: "", http_referer: "http://shop.test/" });

  const timesOf = (messages, length) => messages.map(({ Timestamp }) => Timestamp.slice(0, length));
  expect(timesOf(await read("pieces"))).toEqual(timesOf(all));
  expect(timesOf(await read("zoneless"), 23)).toEqual(timesOf(all, 23));
});
