// Debian: rsyslog rsyslog-gnutls
import { createRequire } from "node:module";
import { expect, test } from "vitest";
import * as syslog from "../../output/net/syslog.ts";
import { writeCertificates } from "../support/certificates.ts";
import { until, workspace } from "../support/host.ts";
import { connect } from "../support/peers.ts";
import { accepts, freePort, program, startServer } from "../support/server.ts";
import { benchOf } from "../support/sink-bench.ts";

const output = (plugin, port, more = "") => `plugin = "${plugin}"\naddress = "127.0.0.1:${port}"\n${more}`;

/** It writes each message to `logged`, with `|` between its parts. `ports.tcp` is opened last. */
function startRsyslog(context, space, ports) {
  const secure = 'StreamDriver.Name="gtls" StreamDriver.Mode="1" StreamDriver.AuthMode="x509/certvalid"';
  const files = `defaultNetstreamDriverCAFile="${space.path("ca.pem")}"
    defaultNetstreamDriverCertFile="${space.path("server.pem")}" defaultNetstreamDriverKeyFile="${space.path("server.key")}"`;
  const input = (type, port, more = "") =>
    port ? `input(type="${type}" address="127.0.0.1" port="${port}" ruleset="test" ${more})` : "";
  space.write({
    "rsyslog.conf": `global(workDirectory="${space.folder}" ${ports.tls ? files : ""})
      module(load="imtcp") module(load="imudp")
      ${input("imudp", ports.udp)} ${input("imtcp", ports.tls, secure)} ${input("imtcp", ports.tcp)}
      template(name="parts" type="string" string="%programname%|%pri-text%|%hostname%|%timereported:::date-rfc3339%|%msg%\\n")
      ruleset(name="test") { action(type="omfile" file="${space.path("logged")}" template="parts") }
      action(type="omfile" file="${space.path("own.log")}")`,
  });
  const args = ["-n", "-f", space.path("rsyslog.conf"), "-i", space.path("pid")];
  return startServer(context, program(context, "rsyslogd"), args, { isReady: () => accepts(ports.tcp) });
}

test("rsyslog gets the right values over UDP, TCP and TLS, in both framings, and CEF too", async (context) => {
  const space = workspace({
    "hindcast.toml": 'hostname = "web-1"',
    "in.log": ["é 🚀", "7 two\nlines"].map((text) => `${JSON.stringify({ text })}\n`).join(""),
    "run/input/app.toml": `plugin = "file"\npath = "in.log"\ndecoder_module = "decoders.json"
      default_headers = { Timestamp = "2024-03-05T10:00:00.25Z", Severity = 3, Type = "login" }`,
  });
  writeCertificates(context, space);
  const ports = { udp: await freePort(), tls: await freePort(), tcp: await freePort() };
  const tls = 'tls = { ca_file = "ca.pem", cert_file = "client.pem", key_file = "client.key" }';
  const ways = {
    udp: [ports.udp, 'protocol = "udp"'],
    tcp: [ports.tcp, ""],
    tcp_counted: [ports.tcp, 'framing = "octet_counting"'],
    tls: [ports.tls, tls],
    tls_lines: [ports.tls, `${tls}\nframing = "newline"`],
  };
  for (const [name, [port, more]] of Object.entries(ways)) {
    const encoder = `encoders_syslog = { programname = "${name}", facility = "local3", template = "%text%" }`;
    space.write({ [`run/output/${name}.toml`]: output("syslog", port, `${more}\n${encoder}`) });
  }
  const cef =
    'encoder_module = "encoders.cef"\nencoders_cef = { programname = "cef", extensions = { msg = "%text%" } }';
  space.write({ "run/output/cef.toml": output("syslog", ports.tcp, cef) });
  const server = await startRsyslog(context, space, ports);
  expect(await space.batch()).toMatchObject({ code: 0, stderr: expect.not.stringContaining("sent again") });
  await until(() => space.lines("logged").length >= 12);
  await server.stop();

  const logged = Object.groupBy(space.lines("logged"), (line) => line.split("|")[0]);
  for (const name of Object.keys(ways)) {
    const head = `${name}|local3.err|web-1|2024-03-05T10:00:00.250000Z`;
    expect(logged[name]).toEqual([`${head}|é 🚀`, `${head}|7 two#012lines`]);
  }
  expect(logged.cef[1]).toMatch(
    /^cef\|user\.err\|web-1\|\d{4}-03-05T10:00:00\S+\| CEF:0\|Hindcast\|.*\|msg=7 two\\nlines$/,
  );
});

test("an rsyslog that is killed with messages unread in its kernel gets them after its restart", async (context) => {
  const space = workspace();
  const ports = { tcp: await freePort() };
  const first = await startRsyslog(context, space, ports);
  const bench = benchOf(syslog, { address: `127.0.0.1:${ports.tcp}`, confirm_interval: "1h" });
  const numbers = Array.from({ length: 300 }, (_, n) => String(n));
  const deliver = (from) => bench.deliver(numbers.slice(from, from + 100).map((n) => `<14>1 - h app - - - ${n}`));
  await deliver(0);
  await until(() => space.lines("logged").length === 100);
  first.child.kill("SIGSTOP");
  await deliver(100);
  await first.stop("SIGKILL");
  const delivered = deliver(200).then(bench.finish);
  await startRsyslog(context, space, ports);
  await delivered;
  const logged = () => [...new Set(space.lines("logged").map((line) => line.split("|").at(-1)))].sort();
  await expect.poll(logged).toEqual(numbers.sort());
});

test("StatsD adds up what Metlog's messages say", async (context) => {
  const [port, mgmt_port] = [await freePort(), await freePort()];
  const metric = (type, name, payload, rate = 1) =>
    `${JSON.stringify({ type, logger: "sync", payload, fields: { name, rate } })}\n`;
  const settings = { address: "127.0.0.1", port, mgmt_address: "127.0.0.1", mgmt_port, flushInterval: 3_600_000 };
  const space = workspace({
    "statsd.json": JSON.stringify({ ...settings, backends: ["./backends/console"] }),
    // StatsD logs through a function that Node has since removed.
    "log.cjs": 'require("node:util").log = console.log;',
    "in.log": [
      metric("counter", "hits", "1").repeat(500),
      metric("counter", "sampled", "2", 0.25),
      metric("timer", "login", "320"),
      metric("timer", "login", "12.5"),
      metric("gauge", "level", "5"),
      metric("gauge", "level", "-3"),
    ].join(""),
    "run/input/app.toml": 'plugin = "file"\npath = "in.log"\ndecoder_module = "decoders.metlog"',
    "run/output/statsd.toml": output("statsd", port),
  });
  const args = ["-r", space.path("log.cjs"), createRequire(import.meta.url).resolve("statsd/stats.js"), "statsd.json"];
  await startServer(context, process.execPath, args, { cwd: space.folder, isReady: () => accepts(mgmt_port) });
  expect(await space.batch()).toMatchObject({ code: 0 });

  const ask = async (command) => {
    let answer = "";
    const socket = await connect(context, mgmt_port);
    socket.on("data", (text) => (answer += text)).write(`${command}\n`);
    await until(() => answer.includes("END"));
    return answer.replace(/\s+/g, " ");
  };
  await until(async () => (await ask("gauges")).includes("'sync.level': -3"));
  expect(await ask("timers")).toContain("'sync.login': [ 320, 12.5 ]");
  const counters = await ask("counters");
  expect(counters).toMatch(/'statsd.bad_lines_seen': 0,.*'sync.hits': 500, 'sync.sampled': 8 /);
  expect(Number(/packets_received': (\d+)/.exec(counters)[1])).toBeLessThan(10);
});
