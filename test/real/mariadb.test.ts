// Debian: mariadb-server
import { execFileSync } from "node:child_process";
import os from "node:os";
import { expect, test } from "vitest";
import { workspace } from "../support/host.ts";
import { jsonLines } from "../support/sandbox.ts";
import { freePort, program, startServer } from "../support/server.ts";

const STATEMENTS = [
  "CREATE TABLE carts (id INT AUTO_INCREMENT PRIMARY KEY, note TEXT)",
  "INSERT INTO carts (note) VALUES ('Größe €'), ('b'), ('c')",
  "SELECT id\n\n# Rows_sent: 99\nFROM carts WHERE note <> 'b'",
  "INSERT INTO carts (note) VALUES (LAST_INSERT_ID())",
  "SELECT SLEEP(0.05), 1 / 0",
  "FLUSH SLOW LOGS",
  "SET timestamp = 1709632800",
  "DO 1",
];

test("every entry of a real MariaDB's slow query log is decoded, with the values that its own table has", async (context) => {
  const [install, daemon, client] = ["mariadb-install-db", "mariadbd", "mariadb"].map((name) => program(context, name));
  const space = workspace();
  const port = await freePort();
  const common = ["--no-defaults", `--datadir=${space.path("data")}`, "--innodb-log-file-size=4M"];
  if (process.getuid() === 0) common.push(`--user=${os.userInfo().username}`);
  execFileSync(install, [...common, "--auth-root-authentication-method=normal", "--skip-test-db"], { stdio: "pipe" });
  const settings = {
    "bind-address": "127.0.0.1",
    port,
    socket: space.path("socket"),
    "skip-name-resolve": 1,
    "character-set-server": "utf8mb4",
    "log-output": "FILE,TABLE",
    "slow-query-log": 1,
    "slow-query-log-file": space.path("slow.log"),
    "log-slow-verbosity": "full",
    "long-query-time": 0,
  };
  const server = await startServer(
    context,
    daemon,
    [...common, ...Object.entries(settings).map(([key, value]) => `--${key}=${value}`)],
    {
      env: { ...process.env, TZ: "Asia/Tokyo" },
      isReady: ({ output }) => output.includes("ready for connections"),
    },
  );
  const run = (args, statements) =>
    execFileSync(client, ["--no-defaults", "--default-character-set=utf8mb4", "--comments", "-Nr", ...args], {
      input: statements.map((sql) => `${sql};\n`).join(""),
      encoding: "utf8",
    });
  const asRoot = (statements) => run(["-uroot", `--socket=${space.path("socket")}`], statements);

  const setUp = [
    "CREATE DATABASE `my shop`",
    "CREATE USER `web-app`@'127.0.0.1'",
    "GRANT ALL ON *.* TO `web-app`@'127.0.0.1'",
  ];
  asRoot(setUp);
  run(["-uweb-app", "-h127.0.0.1", `-P${port}`, "my shop"], STATEMENTS);
  const columns = `'Payload', CONCAT(sql_text, ';'), 'second', FLOOR(UNIX_TIMESTAMP(start_time)), 'Schema', db,
    'Query_time', TIME_TO_SEC(query_time), 'Lock_time', TIME_TO_SEC(lock_time), 'Thread_id', thread_id,
    'Rows_sent', rows_sent, 'Rows_examined', rows_examined, 'Rows_affected', rows_affected`;
  const table = jsonLines(asRoot(["SET slow_query_log = 0", `SELECT JSON_OBJECT(${columns}) FROM mysql.slow_log`]));
  await server.stop();

  const { stdout, stderr, code } = await space.hindcast(["decode", "--strict", "-d", "mysql.slow_query", "slow.log"]);
  expect(code, stderr).toBe(0);
  const messages = jsonLines(stdout);
  expect(space.read("slow.log").match(/started with:/g)).toHaveLength(2);
  expect(messages.map(({ Payload }) => Payload)).toEqual([...setUp, ...STATEMENTS].map((sql) => `${sql};`));
  expect(
    messages.map(({ Payload, Timestamp, Fields }) => ({ Payload, second: Date.parse(Timestamp) / 1000, ...Fields })),
  ).toMatchObject(table);

  const [, insert, select, , sleep, , , last] = messages.slice(setUp.length);
  expect(messages[0].Fields).toMatchObject({ User: "root", Host: "localhost", Ip: "", Schema: "", QC_hit: "No" });
  expect(insert.Fields).toMatchObject({
    User: "web-app",
    Host: "",
    Ip: "127.0.0.1",
    Schema: "my shop",
    Rows_affected: 3,
  });
  expect(select.Fields).toMatchObject({
    Rows_sent: 2,
    Full_scan: "Yes",
    explain: expect.stringContaining("SIMPLE\tcarts\tALL"),
  });
  expect(sleep.Fields.Query_time).toBeGreaterThanOrEqual(0.05);
  expect(last.Timestamp).toBe("2024-03-05T10:00:00.000000000Z");
});
