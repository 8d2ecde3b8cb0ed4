import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { decode, runInput } from "../../test/support/sandbox.ts";

const MODULE = "decoders.postgres";
const START = "2024-03-05 10:00:00.120 UTC [300] ";

const fieldsOf = async (log_line_prefix, lines) =>
  (await decode(MODULE, lines.join("\n"), { log_line_prefix })).map(({ Fields: { level, ...rest } }) => rest);

test("a report of several lines is one message, also with a crash between any two", async () => {
  const lines = [
    "2024-03-05 14:00:00.120 +04 [300] web-app@shop-db LOG:  duration: 12.500 ms  statement: SELECT id\n",
    "\t\n",
    "\tFROM carts\n",
  ];
  expect(await decode(MODULE, lines)).toMatchObject([
    {
      Timestamp: "2024-03-05T10:00:00.120000000Z",
      Payload: "duration: 12.500 ms  statement: SELECT id\n\t\n\tFROM carts",
    },
  ]);
});

test("file.d's example gives file.d's values with no option, after one space or two", async () => {
  const text = 'listening on Unix socket "/var/run/postgresql/.s.PGSQL.5432"';
  const events = [" ", "  "].map((gap) => {
    const log = `2021-06-22 16:24:27 GMT [7291] => [3-1] client=test_client,db=test_db,user=test_user LOG:${gap}${text}`;
    return JSON.stringify({ level: "error", log, service: "test" });
  });
  const chain = [{ module: "decoders.json" }, { module: MODULE, field: "Fields[log]" }];
  const { messages } = await runInput({ chain }, events.join("\n"));
  expect(messages).toHaveLength(2);
  for (const message of messages) {
    expect(message).toMatchObject({ Timestamp: "2021-06-22T16:24:27.000000000Z", Pid: 7291, Payload: text });
    expect(message.Fields).toEqual({
      service: "test",
      level: "LOG",
      pid_message_number: "3-1",
      session_line: 3,
      client: "test_client",
      db: "test_db",
      user: "test_user",
    });
  }
});

test("odd names, and text that looks like a prefix, land in the right place", async () => {
  const rests = [
    "LOG:  mail to a@b ERROR:  x",
    "ada@example.com@shop LOG:  x",
    "ada l@my shop LOG:  x",
    "[unknown]@[unknown] LOG:  x",
    "ada@shop FEHLER:  x",
  ];
  const messages = await decode(MODULE, rests.map((rest) => START + rest).join("\n"));
  expect(messages.map(({ Payload, Fields }) => [Fields.user, Fields.db, Fields.level, Payload])).toEqual([
    [undefined, undefined, "LOG", "mail to a@b ERROR:  x"],
    ["ada@example.com", "shop", "LOG", "x"],
    ["ada l", "my shop", "LOG", "x"],
    ["[unknown]", "[unknown]", "LOG", "x"],
    ["ada", "shop", "FEHLER", "x"],
  ]);
});

test("a detail or statement has the severity of its report", async () => {
  const levels = ["ERROR", "DETAIL", "STATEMENT", "LOG", "CONTEXT", "WARNING", "FATAL", "PANIC", "NOTICE", "DEBUG"];
  const messages = await decode(MODULE, levels.map((level) => `${START}${level}:  x`).join("\n"));
  expect(messages.map(({ Severity }) => Severity)).toEqual([3, 3, 3, 6, 6, 4, 2, 0, 5, 7]);
});

test("values may hold the character that parts them", async () => {
  expect(
    await fieldsOf("%r:%u@%d:[%p]:", [
      "2001:db8::1(5000):ada@shop:[1]:LOG:  x",
      "[local]:ada@shop:[1]:LOG:  x",
      ":@:[1]:LOG:  x",
    ]),
  ).toEqual([
    { client: "2001:db8::1", client_port: 5000, user: "ada", db: "shop" },
    { client: "[local]", user: "ada", db: "shop" },
    {},
  ]);
  expect(await fieldsOf("%b %a %u %d %e ", ["client backend My ERROR: App ada shop 00000 LOG:  x"])).toEqual([
    { backend_type: "client backend", application: "My ERROR: App", user: "ada", db: "shop", sqlstate: "00000" },
  ]);
});

test("padding, a percent sign, an unknown escape and an empty prefix work as in PostgreSQL", async () => {
  expect(await fieldsOf("%-6u|%6a|%4l%z 100%% %Q ", ["ada   |  psql|   7 100% -6432758210044805761 LOG:  x"])).toEqual([
    { user: "ada", application: "psql", session_line: 7, query_id: -6432758210044805761n },
  ]);
  expect(await fieldsOf("%6u %d ", ["  zoë my shop LOG:  x"])).toEqual([{ user: "zoë", db: "my shop" }]);
  expect(await decode(MODULE, "LOG:  x", { log_line_prefix: "" })).toMatchObject([{ Payload: "x" }]);
});

test("tz settles what a zone's letters mean, and an error says when it is needed", async () => {
  const line = (zone) => `2024-03-05 18:00:00 ${zone} [1] LOG:  x`;
  expect(await decode(MODULE, line("CST"), { tz: "Asia/Shanghai" })).toMatchObject([
    { Timestamp: "2024-03-05T10:00:00.000000000Z" },
  ]);
  const messages = await decode(MODULE, `${line("XYZT")}\n[1] LOG:  x`);
  expect(messages.map(({ Payload }) => Payload)).toEqual([
    expect.stringContaining("set tz"),
    expect.stringContaining("set log_line_prefix"),
  ]);
});

test("any prefix gives back the values that it was filled with", async () => {
  const { pick, next } = seeded(7);
  const escapes = [
    ["%u", "user", ["ada", "web-app", "a.b"]],
    ["%d", "db", ["shop", "shop_2"]],
    ["%a", "application", ["psql", "[unknown]"]],
    ["%h", "client", ["192.0.2.1", "::1", "[local]", "web-1.example.com"]],
    ["%b", "backend_type", ["client backend", "checkpointer"]],
    ["%i", "command_tag", ["idle in transaction", "CREATE TABLE"]],
    ["%c", "session_id", ["65e6ed20.12c"]],
    ["%v", "virtual_xid", ["3/17"]],
    ["%x", "xid", [0, 731]],
  ];
  for (let round = 0; round < 12; round++) {
    const chosen = escapes
      .map((one) => [next(), ...one, pick([" ", ",", "|", "] [", " x="])])
      .sort(([a], [b]) => a - b)
      .slice(3);
    const rows = Array.from({ length: 10 }, () =>
      Object.fromEntries(chosen.map(([, , name, values]) => [name, pick(values)])),
    );
    const prefix = chosen.map(([, letter, , , after]) => letter + after).join("");
    const lines = rows.map((row) => `${chosen.map(([, , name, , after]) => row[name] + after).join("")}LOG:  x`);
    expect(await fieldsOf(prefix, lines), prefix).toEqual(rows);
  }
});

test("any record up to max_record_size is decoded or refused within the default limits", async () => {
  const { text } = seeded(8);
  const fill = (piece) => piece.repeat(((1 << 20) - 100) / piece.length);
  const pieces = [" ", "@", "a", ":", "1", "LOG:  ", "[1]", START];
  const hostile = pieces.flatMap((piece) => [fill(piece), `${piece.repeat(990 / piece.length)}${"LOG: ".repeat(6)}`]);
  const random = Array.from({ length: 300 }, () => `x${text(pieces, 30)}`);
  const good = ["x", "\n\t"].map((piece) => `a b c d e f g [1] LOG:  ${fill(piece)}`);
  const options = { log_line_prefix: "%a %u %d %b %i %h %a [%p] " };
  const messages = await decode(
    MODULE,
    [hostile, random, good.slice(0, 1), good.slice(1)].map((lines) => `${lines.join("\n")}\n`),
    options,
  );
  expect(messages).toHaveLength(318);
  const failures = messages.filter(({ Type, Payload }) => Type && !Payload.startsWith("expected the log_line_prefix"));
  expect(failures.map(({ Payload }) => Payload)).toEqual([]);
  expect(messages.slice(-2).map(({ Payload }) => Payload.length)).toEqual([fill("x").length, fill("\n\t").length]);
});
