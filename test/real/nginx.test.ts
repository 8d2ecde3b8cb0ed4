// Debian: nginx tzdata
import fs from "node:fs";
import net from "node:net";
import { expect, test } from "vitest";
import { workspace } from "../support/host.ts";
import { listening } from "../support/receivers.ts";
import { decode } from "../support/sandbox.ts";
import { accepts, freePort, program, startServer } from "../support/server.ts";
import { AGENT, AUTHORIZATION, exchange, expectTimesSince, get, NOT_HTTP } from "../support/web-server.ts";

const TZ = "Asia/Kolkata";

const FORMATS = {
  timed: `log_format timed '$remote_addr:$remote_port\\t$time_iso8601 $msec $pid "$host$uri$is_args$args" '
    '$upstream_addr $upstream_status $status $upstream_response_time $request_time $request_length $bytes_sent '
    '$http_x_forwarded_for $connection';`,
  json: `log_format json escape=json '{"time":"$time_iso8601","user":"$remote_user","request":"$request",'
    '"status":$status,"tried":"$upstream_status","agent":"$http_user_agent"}';`,
  raw: `log_format raw escape=none '[$time_local] "$http_user_agent" $status';`,
};

/** A FastCGI application that writes two lines to stderr, and answers 500. */
async function failingApplication(context) {
  const record = (type, text) => Buffer.from([1, type, 0, 1, 0, text.length, 0, 0, ...Buffer.from(text)]);
  const answer = [
    record(7, "cart failed\n#0 cart.php(3)"),
    record(6, "Status: 500\r\n\r\n"),
    record(6, ""),
    record(3, "\0".repeat(8)),
  ];
  const server = net.createServer((socket) =>
    socket.on("error", () => {}).once("data", () => socket.end(Buffer.concat(answer))),
  );
  await listening(server, { context });
  return server.address().port;
}

test("every line that a real nginx logs is decoded, in its default format and in others", async (context) => {
  const nginx = program(context, "nginx");
  const [port, livePort, deadPort, appPort] = [
    await freePort(),
    await freePort(),
    await freePort(),
    await failingApplication(context),
  ];
  const space = workspace({
    "www/index.html": "hello",
    "nginx.conf": `daemon off; pid nginx.pid; error_log error.log info; events {}
      http {
        ${["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path temp;`).join(" ")}
        ${Object.values(FORMATS).join("\n")}
        access_log combined.log; ${Object.keys(FORMATS)
          .map((name) => `access_log ${name}.log ${name};`)
          .join(" ")}
        upstream pair { server 127.0.0.1:${deadPort}; server 127.0.0.1:${livePort} backup; }
        server { listen 127.0.0.1:${livePort}; access_log off; return 200 "live"; }
        server {
          listen 127.0.0.1:${port}; server_name shop.test; root www;
          location /pair { proxy_pass http://pair; }
          location /cart { fastcgi_pass 127.0.0.1:${appPort}; }
        }
      }`,
  });
  // Started by root, its worker runs as nobody.
  fs.chmodSync(space.folder, 0o755);
  const start = Date.now();
  const server = await startServer(context, nginx, ["-p", space.folder, "-c", "nginx.conf", "-e", "stderr"], {
    env: { TZ },
    isReady: async () => (await accepts(livePort)) && accepts(port),
  });
  const replies = await exchange(port, [
    get("/index.html?a=1", `User-Agent: ${AGENT}`, AUTHORIZATION, "X-Forwarded-For: 192.0.2.1, 2001:db8::1"),
    get("/a,b", "Referer: http://shop.test/"),
    get("/pair"),
    get("/cart"),
    NOT_HTTP,
  ]);
  await server.stop("SIGQUIT");

  const statuses = [200, 404, 200, 500, 400];
  const read = async (name, options) => {
    const messages = await decode(
      "decoders.nginx.access",
      space.read(`${name}.log`),
      options ?? { log_format: FORMATS[name] },
    );
    expect(messages.map(({ Fields }) => Fields.status ?? Fields)).toEqual(statuses);
    expectTimesSince(start, messages);
    return messages.map(({ Fields }) => Fields);
  };

  const requests = ["/index.html?a=1", "/a,b", "/pair", "/cart"].map((target) => `GET ${target} HTTP/1.1`);
  expect(await read("combined", {})).toEqual(
    [
      { remote_user: "test user.one", http_user_agent: "Slate 8\\x22 reader \\x5C \\xC3\\xA9" },
      { http_referer: "http://shop.test/" },
      {},
      {},
      { request: "\\x16\\x03\\x01" },
    ].map((fields, index) => ({
      remote_addr: "127.0.0.1",
      remote_user: "-",
      request: requests[index],
      status: statuses[index],
      body_bytes_sent: replies[index].bodyBytes,
      http_referer: "-",
      http_user_agent: "-",
      ...fields,
    })),
  );

  const timed = await read("timed");
  const seconds = expect.toSatisfy((value) => typeof value === "number" && value * 1000 <= Date.now() - start);
  expect(timed).toMatchObject(
    replies.map(({ localPort, bytes }) => ({ remote_port: localPort, bytes_sent: bytes, request_time: seconds })),
  );
  expect(timed.slice(0, 4)).toMatchObject([
    {
      host: "shop.test",
      uri: "/index.html",
      is_args: "?",
      args: "a=1",
      request_length: replies[0].requestBytes,
      http_x_forwarded_for: "192.0.2.1, 2001:db8::1",
    },
    { uri: "/a,b", is_args: "", args: "-", upstream_addr: "-" },
    {
      upstream_addr: [`127.0.0.1:${deadPort}`, `127.0.0.1:${livePort}`],
      upstream_status: [502, 200],
      upstream_response_time: [seconds, seconds],
    },
    { upstream_addr: `127.0.0.1:${appPort}`, upstream_status: 500, upstream_response_time: seconds },
  ]);

  const logged = space.json("json.log");
  expect(logged[0].agent).toBe(AGENT);
  expect(await read("json")).toEqual(
    logged.map(({ user, request, status, agent }, index) => ({
      remote_user: user,
      request,
      status,
      upstream_status: [undefined, undefined, [502, 200], 500][index],
      http_user_agent: agent,
    })),
  );
  expect((await read("raw")).map(({ http_user_agent }) => http_user_agent)).toEqual([AGENT, "", "", "", ""]);

  const errors = await decode("decoders.nginx.error", space.read("error.log"), { tz: TZ, custom_fields: true });
  expect(errors.map(({ Type }) => Type)).toEqual(
    space
      .read("error.log")
      .match(/^\d{4}\//gm)
      .map(() => "nginx.error"),
  );
  expectTimesSince(start, errors);
  expect(errors).toContainEqual(
    expect.objectContaining({ Severity: 5, Pid: server.child.pid, Payload: "start worker processes" }),
  );
  const about = (index, Severity, Payload, fields) => ({
    Severity,
    Pid: timed[index].pid,
    Payload,
    Fields: {
      connection: timed[index].connection,
      client: "127.0.0.1",
      server: "shop.test",
      request: requests[index],
      ...fields,
    },
  });
  expect(errors.filter(({ Severity, Fields }) => Fields.request && Severity !== 4)).toMatchObject([
    about(1, 3, `open() "${space.path("www/a,b")}" failed (2: No such file or directory)`, {
      host: "shop.test",
      referrer: "http://shop.test/",
    }),
    about(2, 3, "connect() failed (111: Connection refused) while connecting to upstream", {
      upstream: `http://127.0.0.1:${deadPort}/pair`,
    }),
    about(3, 3, 'FastCGI sent in stderr: "cart failed\n#0 cart.php(3)" while reading response header from upstream'),
    about(4, 6, "client sent invalid method while reading client request line", { request: "\x16\x03\x01" }),
  ]);
});
