// Debian: postgresql
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, test } from "vitest";
import { workspace } from "../support/host.ts";
import { jsonLines } from "../support/sandbox.ts";
import { freePort, program, startServer } from "../support/server.ts";

const VERSIONS = "/usr/lib/postgresql";
const FOLDERS = fs.existsSync(VERSIONS) ? fs.readdirSync(VERSIONS).map((version) => `${VERSIONS}/${version}/bin`) : [];

/** PostgreSQL refuses to run as root, so root runs it as nobody. */
const OWNER = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};

/** Each field's name in the server's own JSON log. */
const JSON_NAMES = {
  user: "user",
  db: "dbname",
  client: "remote_host",
  client_port: "remote_port",
  application: "application_name",
  backend_type: "backend_type",
  command_tag: "ps",
  session_id: "session_id",
  session_start: "session_start",
  virtual_xid: "vxid",
  xid: "txid",
  query_id: "query_id",
};

const SEQUELS = { DETAIL: "detail", HINT: "hint", CONTEXT: "context", STATEMENT: "statement" };

const SESSION = String.raw`SELECT 'Größe 🚀',

  2;
CREATE TEMP TABLE carts (id int PRIMARY KEY);
INSERT INTO carts VALUES (1), (1);
DO $$ BEGIN RAISE WARNING E'low\nstock' USING HINT = 'order more'; END $$;
`;

const CASES = [
  { prefix: "%m [%p] ", fields: [] },
  { prefix: "%m [%p] %q%u@%d ", zone: "Asia/Dubai", fields: ["user", "db"] },
  { prefix: "%t [%p] => [%l-1] client=%h,db=%d,user=%u ", zone: "Europe/Berlin", fields: ["user", "db", "client"] },
  {
    prefix: "%t:%r:%u@%d:[%p]:",
    isGiven: true,
    zone: "America/St_Johns",
    fields: ["user", "db", "client", "client_port"],
  },
  {
    prefix: "%n %8p %b %c %s %l %v %x %e %Q %P %% %q%r %-12u %d [%a] %i ",
    isGiven: true,
    zone: "Asia/Kathmandu",
    fields: Object.keys(JSON_NAMES),
  },
];

test.for(CASES)(
  "every line that a real PostgreSQL writes with the prefix $prefix has the values of its JSON log",
  async ({ prefix, isGiven, zone = "UTC", fields }, context) => {
    const [initdb, postgres, psql] = ["initdb", "postgres", "psql"].map((name) => program(context, name, FOLDERS));
    const space = workspace();
    if (OWNER.uid) fs.chownSync(space.folder, OWNER.uid, OWNER.gid);
    const options = {
      ...OWNER,
      cwd: space.folder,
      env: { PATH: process.env.PATH, LC_ALL: "C", PGCLIENTENCODING: "UTF8" },
    };
    execFileSync(initdb, ["-D", "data", "-U", "web-app", "-A", "trust", "-E", "UTF8", "--no-sync"], options);
    const port = await freePort();
    const settings = {
      listen_addresses: "127.0.0.1",
      port,
      unix_socket_directories: space.folder,
      fsync: "off",
      logging_collector: "on",
      log_destination: "stderr,jsonlog",
      log_directory: space.folder,
      log_filename: "server.log",
      log_line_prefix: prefix,
      log_timezone: zone,
      log_connections: "on",
      log_min_duration_statement: 0,
      compute_query_id: "on",
    };
    const args = ["-D", "data", ...Object.entries(settings).map(([key, value]) => `--${key}=${value}`)];
    const server = await startServer(context, postgres, args, {
      ...options,
      isReady: () => space.read("server.log").includes("ready to accept connections"),
    });
    const connect = (host, db, input) =>
      spawnSync(psql, ["-X", "-h", host, "-p", `${port}`, "-U", "web-app", db], {
        input,
        env: { ...options.env, PGAPPNAME: "Cart App" },
      });
    connect("127.0.0.1", "postgres", SESSION);
    connect(space.folder, "no such-db", "");
    await server.stop();

    const given = isGiven ? ["-o", `log_line_prefix=${prefix}`] : [];
    const { stdout, stderr, code } = await space.hindcast([
      "decode",
      "--strict",
      "-d",
      "postgres",
      ...given,
      "server.log",
    ]);
    expect(code, stderr).toBe(0);
    const messages = jsonLines(stdout);

    const expected = space.json("server.json").flatMap((report) => {
      const sequels = Object.entries(SEQUELS).filter(([, key]) => report[key]);
      return [[report.error_severity, "message"], ...sequels].map(([level, key]) => ({
        report,
        level,
        text: report[key],
      }));
    });
    expect(messages).toHaveLength(expected.length);
    // Two processes' reports may reach the two logs in different orders.
    expected.sort((a, b) => a.report.pid - b.report.pid);
    for (const [index, message] of messages.toSorted((a, b) => a.Pid - b.Pid).entries()) {
      const { report, level, text } = expected[index];
      expect(message).toMatchObject({ Pid: report.pid, Payload: text.replaceAll("\n", "\n\t"), Fields: { level } });
      expect(message.Severity).toBe({ LOG: 6, WARNING: 4, ERROR: 3, FATAL: 2 }[report.error_severity]);
      for (const name of fields) {
        const logged = report[JSON_NAMES[name]];
        // Where the text has a placeholder, the JSON has nothing.
        const value = message.Fields[name] === "[unknown]" ? undefined : message.Fields[name];
        expect(value, `${name} of ${text}`).toBe(logged === "" ? undefined : logged);
      }
      const lag = Date.parse(message.Timestamp) - instantOf(report.timestamp);
      // The server reads its clock afresh for %t.
      expect(Math.abs(lag)).toBeLessThan(prefix.includes("%t") ? 60_000 : 1);
    }

    const find = (pattern) => messages.find(({ Payload }) => pattern.test(Payload));
    expect(find(/Größe 🚀/).Fields.duration_ms).toBeGreaterThan(0);
    expect(find(/^Key \(id\)=\(1\)/)).toMatchObject({
      Severity: 3,
      Fields: prefix.includes("%e") ? { sqlstate: "23505" } : {},
    });
    expect(find(/^low\n\tstock$/).Severity).toBe(4);
    expect(find(/"no such-db" does not exist/).Severity).toBe(2);
  },
);

function instantOf(time) {
  const offsets = { CET: "+0100", CEST: "+0200", NST: "-0330", NDT: "-0230", "+04": "+0400" };
  return Date.parse(time.replace(/\S+$/, (zone) => offsets[zone] ?? zone));
}
