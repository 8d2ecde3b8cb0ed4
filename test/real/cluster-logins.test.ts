// Debian: nats-server openssl
import { execFileSync } from "node:child_process";
import { nkeys } from "@nats-io/transport-node";
import { expect, test } from "vitest";
import { Connection } from "../../host/cluster/connection.ts";
import { parseConfig } from "../../host/config/config-file.ts";
import { hostConfigOf } from "../../host/config/host-config.ts";
import { writeCertificates } from "../support/certificates.ts";
import { until, workspace } from "../support/host.ts";
import { clusterTable, startNats } from "../support/nats.ts";
import { program } from "../support/server.ts";

const seedOf = (pair) => Buffer.from(pair.getSeed()).toString();

/** Resolves to "in", or to why not. */
async function logIn(table) {
  const { cluster } = hostConfigOf(parseConfig(table, "host.toml"));
  try {
    const connection = await Connection.open(cluster, () => {});
    await connection.manager.getAccountInfo().finally(() => connection.nats.close());
    return "in";
  } catch (error) {
    return error.message;
  }
}

function jwtOf(subject, issuer, nats) {
  const part = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
  const claims = { iat: 1, iss: issuer.getPublicKey(), sub: subject.getPublicKey(), nats: { ...nats, version: 2 } };
  const signed = `${part({ typ: "JWT", alg: "ed25519-nkey" })}.${part(claims)}`;
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString("base64url")}`;
}

test("a password or an NKey logs in, and a wrong one is told as such", async (context) => {
  const user = nkeys.createUser();
  const users = `[{ user: web, password: a-password }, { nkey: ${user.getPublicKey()} }]`;
  const { ports } = await startNats(context, 1, `authorization { users: ${users} }`);
  const attempt = (keys) => logIn(clusterTable(ports, keys));

  expect(await attempt('user = "web"\npassword = "a-password"')).toBe("in");
  expect(await attempt(`nkey_seed = "${seedOf(user)}"`)).toBe("in");
  for (const keys of ["", 'user = "web"\npassword = "another"', `nkey_seed = "${seedOf(nkeys.createUser())}"`]) {
    expect(await attempt(keys)).toMatch(/refuses this host's login; check the credentials in \[cluster\]/);
  }
});

test("TLS checks the server's certificate against the address that the config names", async (context) => {
  const space = workspace();
  writeCertificates(context, space);
  const serve = async (name, altName) => {
    const key = ["-key", "server.key", "-CA", "ca.pem", "-CAkey", "ca.key", "-out", `${name}.pem`];
    const args = ["req", "-x509", "-subj", "/CN=nats", "-addext", `subjectAltName=${altName}`, ...key];
    execFileSync(program(context, "openssl"), args, { cwd: space.folder, stdio: "pipe" });
    const files = `cert_file: "${space.path(`${name}.pem`)}", key_file: "${space.path("server.key")}"`;
    return (await startNats(context, 1, `tls { ${files} }`)).ports;
  };
  const [byAddress, byName] = await Promise.all([serve("ip", "IP:127.0.0.1"), serve("name", "DNS:localhost")]);
  const trusting = `[cluster.tls]\nca_file = "${space.path("ca.pem")}"`;

  expect(await logIn(clusterTable(byAddress, trusting))).toBe("in");
  expect(await logIn(clusterTable(byAddress, "[cluster.tls]"))).toMatch(/certificate/);
  expect(await logIn(clusterTable(byAddress, "tls.insecure_skip_verify = true"))).toBe("in");
  expect(await logIn(clusterTable(byName, trusting))).toMatch(/does not match/);
  expect(await logIn(clusterTable(byName, `${trusting}\nserver_name = "localhost"`))).toBe("in");
});

test("a server without TLS is refused if the config asks for it, by its table or by a URL", async (context) => {
  const { ports } = await startNats(context, 1);
  expect(await logIn(clusterTable(ports, "[cluster.tls]"))).toMatch(/does not support 'tls'/);
  expect(await logIn(clusterTable(ports).replace("nats://", "tls://"))).toMatch(/does not support 'tls'/);
});

test("every stage logs in with a credentials file and a client certificate", async (context) => {
  const [operator, system, account, user] = ["Operator", "Account", "Account", "User"].map((kind) =>
    nkeys[`create${kind}`](),
  );
  const unlimited = { subs: -1, data: -1, payload: -1 };
  const limits = { ...unlimited, conn: -1, imports: -1, exports: -1, wildcards: true };
  const storage = { mem_storage: -1, disk_storage: -1, streams: -1, consumer: -1 };
  const accounts = [
    `${system.getPublicKey()}: "${jwtOf(system, operator, { type: "account", limits })}"`,
    `${account.getPublicKey()}: "${jwtOf(account, operator, { type: "account", limits: { ...limits, ...storage } })}"`,
  ];
  const block = (name, text) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n\n`;
  const space = workspace({
    "user.creds":
      block("NATS USER JWT", jwtOf(user, account, { type: "user", ...unlimited })) +
      block("USER NKEY SEED", seedOf(user)),
    "in.log": "hello\n",
    "run/input/in.toml": 'plugin = "file"\npath = "in.log"',
    "run/analysis/echo.ts": 'export function process_message() { inject_message({ Payload: "echo" }); }',
    "run/output/out.toml": 'plugin = "file"\npath = "out.log"\nencoder_module = "encoders.payload"',
  });
  writeCertificates(context, space);
  const [cert, key, ca] = ["server.pem", "server.key", "ca.pem"].map((name) => space.path(name));
  const { ports } = await startNats(
    context,
    1,
    `operator: "${jwtOf(operator, operator, { type: "operator" })}"
    system_account: ${system.getPublicKey()}
    resolver: MEMORY
    resolver_preload: { ${accounts.join(", ")} }
    tls { cert_file: "${cert}", key_file: "${key}", ca_file: "${ca}", verify: true }`,
  );
  const tls = 'tls = { ca_file = "ca.pem", cert_file = "client.pem", key_file = "client.key" }';
  space.write({ "hindcast.toml": clusterTable(ports, `creds_file = "user.creds"\npartitions = 1\n${tls}`) });

  const host = await space.start();
  await until(() => space.lines("out.log").length === 2);
  expect(space.lines("out.log").sort()).toEqual(["echo", "hello"]);
  expect((await host.stop()).code).toBe(0);
});
