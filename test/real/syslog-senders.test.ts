// Debian: bsdutils rsyslog rsyslog-gnutls
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { writeCertificates } from "../support/certificates.ts";
import { until, workspace } from "../support/host.ts";
import { portOf, sendAll } from "../support/peers.ts";
import { accepts, freePort, program, startServer } from "../support/server.ts";

const TEXTS = ["plain", "é € 🚀", "7 begins with a number"];

async function startHost(space, inputs) {
  space.write({ "run/output/out.toml": 'plugin = "file"\npath = "out.jsonl"\nread_queue = "input"' });
  for (const [name, config] of Object.entries(inputs))
    space.write({ [`run/input/${name}.toml`]: `plugin = "syslog"\n${config}` });
  const host = await space.start();
  await host.says(/for UDP/);
  return host;
}

test("logger is heard over UDP, TCP and a Unix socket, in each of its formats", async (context) => {
  const logger = program(context, "logger");
  const space = workspace();
  const host = await startHost(space, { net: 'address = ":0"', unix: 'address = "unix:log.sock"' });
  await host.says(/listening on unix:/);
  const server = ["--server", "127.0.0.1", "--port", String(await portOf(host, "net"))];
  const ways = {
    udp: [...server, "--udp"],
    udp_3164: [...server, "--udp", "--rfc3164"],
    udp_counted: [...server, "--udp", "--octet-count"],
    tcp: [...server, "--tcp"],
    tcp_3164: [...server, "--tcp", "--rfc3164"],
    tcp_counted: [...server, "--tcp", "--octet-count"],
    unix: ["--socket", space.path("log.sock"), "--tcp"],
  };
  for (const [tag, args] of Object.entries(ways))
    execFileSync(logger, [...args, "--tag", tag, "--priority", "local3.err"], { input: TEXTS.join("\n") });
  await until(() => space.lines("out.jsonl").length >= Object.keys(ways).length * TEXTS.length);
  await host.stop();

  const heard = Object.groupBy(space.json("out.jsonl"), ({ Fields }) => Fields.programname);
  const each = TEXTS.map((Payload) => ({ Payload, Severity: 3, Fields: { syslogfacility: 19 } }));
  expect(heard).toMatchObject(Object.fromEntries(Object.keys(ways).map((tag) => [tag, each])));
  expect(space.lines("out.jsonl").length).toBe(Object.keys(ways).length * TEXTS.length);
});

test("rsyslog forwards over UDP, TCP and TLS, in both framings", async (context) => {
  const rsyslogd = program(context, "rsyslogd");
  const space = workspace();
  writeCertificates(context, space);
  const counted = 'TCP_Framing="octet-counted" template="RSYSLOG_SyslogProtocol23Format"';
  const secure = 'StreamDriver="gtls" StreamDriverMode="1" StreamDriverAuthMode="x509/certvalid"';
  const ways = {
    udp: 'protocol="udp"',
    tcp: 'protocol="tcp"',
    tcp_counted: `protocol="tcp" ${counted}`,
    tls: `protocol="tcp" ${secure}`,
    tls_counted: `protocol="tcp" ${secure} ${counted}`,
  };
  const tls = `tls = { cert_file = "server.pem", key_file = "server.key", ca_file = "ca.pem" }
    source_fields = { client = "client_subject" }`;
  const configOf = (name) => (name.startsWith("tls") ? tls : `protocol = "${name.slice(0, 3)}"`);
  const names = Object.keys(ways);
  const inputs = Object.fromEntries(names.map((name) => [name, `address = ":0"\n${configOf(name)}`]));
  const host = await startHost(space, inputs);

  const port = await freePort();
  const actions = names.map(
    async (name) => `action(type="omfwd" target="127.0.0.1" port="${await portOf(host, name)}" ${ways[name]})`,
  );
  space.write({
    "rsyslog.conf": `global(workDirectory="${space.folder}" defaultNetstreamDriverCAFile="${space.path("ca.pem")}"
        defaultNetstreamDriverCertFile="${space.path("client.pem")}" defaultNetstreamDriverKeyFile="${space.path("client.key")}")
      module(load="imtcp")
      input(type="imtcp" address="127.0.0.1" port="${port}" ruleset="relay")
      ruleset(name="relay") { ${(await Promise.all(actions)).join("\n")} }
      action(type="omfile" file="${space.path("own.log")}")`,
  });
  await startServer(context, rsyslogd, ["-n", "-f", space.path("rsyslog.conf"), "-i", space.path("pid")], {
    isReady: () => accepts(port),
  });
  const texts = [...TEXTS, ...Array.from({ length: 100 }, (_, index) => `number ${index}`)];
  await sendAll(context, port, texts.map((text) => `<155>1 2024-03-05T10:00:00Z h1 shop 77 - - ${text}\n`).join(""));
  await until(() => space.lines("out.jsonl").length >= names.length * texts.length);
  // rsyslog keeps its connections open, and must not keep the host from stopping.
  expect((await host.stop()).code).toBe(0);

  const heard = Object.groupBy(space.json("out.jsonl"), ({ Logger }) => Logger);
  for (const name of names) {
    const Fields = { programname: "shop", ...(name.startsWith("tls") && { client: "CN=client" }) };
    const each = texts.map((Payload) => ({ Payload, Hostname: "h1", Pid: 77, Severity: 3, Fields }));
    expect(heard[`input.${name}`], name).toMatchObject(each);
  }
  expect(host.stderr).not.toMatch(/dropped/);
});
