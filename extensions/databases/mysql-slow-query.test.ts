import { expect, test } from "vitest";
import { field_note } from "../../sandbox-api/library.ts";
import { seeded } from "../../test/support/random.ts";
import { decode, runInput } from "../../test/support/sandbox.ts";

const MODULE = "decoders.mysql.slow_query";
const MIB = 1 << 20;

const BANNER = `/usr/sbin/mysqld, Version: 8.0.36 (MySQL Community Server - GPL). started with:
Tcp port: 3306  Unix socket: /run/mysqld/mysqld.sock
Time                 Id Command    Argument
`;
const ACCOUNT = "# User@Host: shop[shop] @  [192.0.2.13]  Id:    21\n";
const HEAD = `${ACCOUNT}# Query_time: 2.500000  Lock_time: 0.000100 Rows_sent: 1  Rows_examined: 90\n`;
const entry = (sql) => `${HEAD}SET timestamp=1709632800;\n${sql}\n`;

const payloads = async (data, options) => (await decode(MODULE, data, options)).map(({ Payload }) => Payload);

test("entries with and without a Time line are told apart, and banners are none, also with a crash between any two lines", async () => {
  const data = `${BANNER}${entry("SELECT 1;")}${BANNER}# Time: 2024-03-05T11:00:05.000000+01:00
# User@Host: shop[shop] @ localhost []
# Thread_id: 9  Schema:   QC_hit: No
# Query_time: 3.000000  Lock_time: 0.000000  Rows_sent: 0  Rows_examined: 0
SET timestamp=1709632805;
DO 2;
`;
  for (const pieces of [data, data.split(/(?<=\n)/), data.replaceAll("\n", "\r\n")]) {
    const messages = await decode(MODULE, pieces);
    expect(messages).toMatchObject([
      { Timestamp: "2024-03-05T10:00:00.000000000Z", Payload: "SELECT 1;" },
      { Timestamp: "2024-03-05T10:00:05.000000000Z", Payload: "DO 2;" },
    ]);
    expect(messages[1].Fields).toEqual({
      Time: "2024-03-05T11:00:05.000000+01:00",
      User: "shop",
      Host: "localhost",
      Ip: "",
      Thread_id: 9,
      Schema: "",
      QC_hit: "No",
      Query_time: 3,
      Lock_time: 0,
      Rows_sent: 0,
      Rows_examined: 0,
    });
  }
});

test("Heka's example gives Heka's values, with its times in seconds", async () => {
  const data = `# User@Host: sync[sync] @  [127.0.0.1]
# Query_time: 7.249660  Lock_time: 0.047038 Rows_sent: 5001  Rows_examined: 16458
SET timestamp=1399503088;
/* [queryName=FIND_ITEMS] */ SELECT bso.userid, bso.collection, bso.id FROM bso;`;
  const config = { decoder_module: MODULE, decoders_mysql_slow_query: { truncate_sql: 64 } };
  const { messages, objects } = await runInput(config, data);
  expect(messages).toMatchObject([
    {
      Timestamp: "2014-05-07T22:51:28.000000000Z",
      Type: "mysql.slow-query",
      Severity: 7,
      Payload: "/* [queryName=FIND_ITEMS] */ SELECT bso.userid, bso.collection, ...",
      Fields: { Ip: "127.0.0.1", Rows_examined: 16458, Query_time: 7.24966, Rows_sent: 5001, Lock_time: 0.047038 },
    },
  ]);
  for (const name of ["Query_time", "Lock_time"]) expect(field_note(objects[0].Fields, name).representation).toBe("s");
});

test("Percona's further lines become fields, and names that look like numbers stay text", async () => {
  const [message] = await decode(
    MODULE,
    `# Time: 2024-03-05T10:00:00.123456Z
# User@Host: [ada] @ web-1 [2001:db8::1]  Id: 18446744073709551615
# Schema: 2024  Last_errno: 1062  Killed: 0
# Query_time: 0.010000  Lock_time: 0.000010 Start: 2024-03-05T10:00:00.113456Z
# InnoDB_trx_id: 1500
#   InnoDB_IO_r_ops: 3  InnoDB_IO_r_wait: 0.000200
# No InnoDB statistics available for this query
use other;
SET last_insert_id=4,insert_id=5,timestamp=1709632800;
INSERT INTO t VALUES (NULL);`,
  );
  expect(message).toMatchObject({
    Timestamp: "2024-03-05T10:00:00.123456000Z",
    Payload: "INSERT INTO t VALUES (NULL);",
  });
  expect(message.Fields).toEqual({
    Time: "2024-03-05T10:00:00.123456Z",
    User: "ada",
    Host: "web-1",
    Ip: "2001:db8::1",
    Id: 18446744073709551615n,
    Schema: "2024",
    Last_errno: 1062,
    Killed: 0,
    Query_time: 0.01,
    Lock_time: 0.00001,
    Start: "2024-03-05T10:00:00.113456Z",
    InnoDB_trx_id: "1500",
    InnoDB_IO_r_ops: 3,
    InnoDB_IO_r_wait: 0.0002,
    comments: "No InnoDB statistics available for this query",
  });
});

test("a Time line and a use line count for their own entry alone", async () => {
  const data = `# Time: 240305  9:00:00\n${HEAD}# administrator command: Ping;
# Time: 2024-03-05T10:00:02.500000Z\n${HEAD}use \`a\`\`b\`;\nSET timestamp=1709632800;\nDO 1;\n${entry("DO 2;")}`;
  const messages = await decode(MODULE, data, { tz: "Europe/Berlin" });
  expect(
    messages.map(({ Timestamp, Payload, Fields }) => [Timestamp.slice(11, 21), Payload, Fields.Time, Fields.Schema]),
  ).toEqual([
    ["08:00:00.0", "# administrator command: Ping;", "240305  9:00:00", undefined],
    ["10:00:00.0", "DO 1;", "2024-03-05T10:00:02.500000Z", "a`b"],
    ["10:00:00.0", "DO 2;", undefined, undefined],
  ]);
});

test("a statement keeps its blank lines, its comments, and lines that look like the server's own", async () => {
  const statements = [
    "SELECT 1\n\n# Time: to go\n# Rows_sent: 7\nFROM t;",
    "use shop;",
    "DO 1;\nSET timestamp=5;",
    "# administrator command: Quit;",
  ];
  expect(await payloads(statements.map(entry).join(""))).toEqual(statements);
});

test("truncate_sql counts bytes from either end, and cuts no character in two", async () => {
  const data = ["abcd", "abcde", "aé€b", "a🚀", "a"].map(entry).join("");
  expect(await payloads(data, { truncate_sql: 4 })).toEqual(["abcd", "abcd...", "aé...", "a...", "a"]);
  expect(await payloads(data, { truncate_sql: -2 })).toEqual(["ab...", "abc...", "aé...", "a...", "..."]);
});

test("the input's own Type is kept, and what is no entry is refused with its text", async () => {
  const config = { decoder_module: MODULE, default_headers: { Type: "slow" } };
  const { messages } = await runInput(config, `FROM t;\n${ACCOUNT}${BANNER}stray\n${entry("DO 1;")}`);
  expect(messages).toMatchObject([
    { Type: "error.decode", Fields: { data: "FROM t;" } },
    { Type: "error.decode", Payload: 'the entry has no "# Query_time:" line' },
    { Type: "error.decode", Fields: { data: `${BANNER}stray` } },
    { Type: "slow", Payload: "DO 1;" },
  ]);
});

test("any mixture of the log's pieces is decoded or refused", async () => {
  const { text } = seeded(6);
  const pieces = [
    HEAD,
    ACCOUNT,
    BANNER,
    "# Time: 991399 99:00:00\n",
    "SET timestamp=",
    "99999999999",
    ";\n",
    "\n",
    "# ",
    "Lock_time: ",
    "constructor: ",
    "use ",
    "[",
    "x",
  ];
  const { messages } = await runInput(
    { decoder_module: MODULE },
    Array.from({ length: 500 }, () => text(pieces, 9)).join("\n"),
  );
  const failures = messages.filter(({ Type }) => Type === "error.decode");
  expect(messages.length - failures.length).toBeGreaterThan(50);
  expect(failures.filter(({ Payload }) => !/^(?:expected|the entry)/.test(Payload))).toEqual([]);
});

test("a statement of a million lines that arrive together fits in the smallest heap", async () => {
  const sql = `${"\n".repeat(MIB - 300)};`;
  const { messages } = await runInput({ decoder_module: MODULE, memory_limit: "8MiB" }, entry(sql));
  expect(messages.map(({ Payload }) => Payload.length)).toEqual([sql.length]);
});

test("entries of max_record_size are within the default limits, whatever they hold", async () => {
  const fill = (piece) => piece.repeat((MIB - 300) / piece.length);
  const statements = [fill("x"), `${fill("1\n")};`, fill(", Version: ")];
  const names = Array.from({ length: 90_000 }, (_, index) => ` n${index}: 1`).join("");
  const comments = [`# ${fill("a")}`, `#${fill(" ")}`, `#${names}`, `${fill("# a\n")}#`];
  const data = [
    ...statements.map(entry),
    ...comments.map((line) => `${HEAD}${line}\n`),
    `# User@Host: ${fill("[] @ ")}`,
  ];
  const messages = await decode(MODULE, data);
  expect(
    statements.map((sql, index) => messages[index].Payload === sql || messages[index].Payload.slice(0, 99)),
  ).toEqual([true, true, true]);
  const tooMany = "its comments have more than 10000 values and lines";
  expect(messages.slice(3).map(({ Payload }) => Payload)).toEqual([
    "",
    "",
    tooMany,
    tooMany,
    'the entry has no "# Query_time:" line',
  ]);
});
