import { describe, expect, test } from "vitest";
import { filter, runInput } from "../../../test/support/sandbox.ts";

const presets = ["email", "ipv4", "ipv6", "credit_card", "bearer_token"];

async function redacted(texts, options) {
  const messages = texts.map((Payload) => ({ Payload }));
  return (await filter("filters.redact", messages, { replacement: "#", ...options })).messages.map((m) => m.Payload);
}

test("the presets find their secrets, and leave what only looks like one", async () => {
  const secrets = {
    "to <a.b+c@mail.example.co.uk>, zoë@example.org.": "to <#>, #.",
    "GET /?to=root%40example.com&x=1": "GET /?to=#&x=1",
    "from 192.0.2.7:443 and 198.51.100.255.": "from #:443 and #.",
    "[2001:db8::a]:80 addr:2001:db8:0:0:0:0:0:1 ::ffff:192.0.2.1 ::1": "[#]:80 addr:# # #",
    "4111111111111111, 4111-1111-1111-1111, 3782 822463 10005": "#, #, #",
    "2024 4111 1111 1111 1111": "2024 #",
    "Authorization: Bearer abc.DEF-1==": "Authorization: Bearer #",
  };
  const harmless = ["10:00:00 std::vector a :: b", "4111111111111112 1709632800006", "v1.2.3 999.1.1.1", "root@host"];
  expect(await redacted([...Object.keys(secrets), ...harmless], { presets })).toEqual([
    ...Object.values(secrets),
    ...harmless,
  ]);
});

test("matches that overlap are hidden whole, an empty one is none, and the replacement is plain text", async () => {
  const options = { patterns: ["abc", "cde", "\\p{Lu}*"], replacement: "$&" };
  expect(await redacted(["🚀 abcde f"], options)).toEqual(["🚀 $& f"]);
});

test("nested values, numbers, bytes and names are searched", async () => {
  const Fields = {
    list: [1, { card: 4111111111111111n }],
    bytes: new TextEncoder().encode("a@example.com"),
    seen: { "a@example.com": 1, "b@example.com": 2 },
    other: [null, true, 1.5],
  };
  const { messages } = await filter("filters.redact", [{ Fields }], { presets, replacement: "#" });
  expect(messages[0].Fields).toEqual({
    ...Fields,
    list: [1, { card: "#" }],
    bytes: btoa("#"),
    seen: { "#": 1, "#2": 2 },
  });
});

test("a name hides a whole value, and makes none", async () => {
  const Fields = { "user.id": 1, user: { id: 2 }, all: [{ PASSWORD: { a: 1 } }], "db.password": "x", id: 3 };
  const options = { fields: ["user.id", "Payload", "absent"], keys: "password", replacement: "#" };
  const { messages } = await filter("filters.redact", [{ Payload: "p", Fields }], options);
  expect(messages[0].Payload).toBe("#");
  expect(messages[0].Fields).toEqual({
    "user.id": "#",
    user: { id: "#" },
    all: [{ PASSWORD: "#" }],
    "db.password": "#",
    id: 3,
  });
});

describe("a record that fails to decode", () => {
  const failure = async (data, options) => {
    const chain = [{ module: "decoders.graphite" }, { module: "filters.redact", options, when: "Type == 'never'" }];
    const { messages } = await runInput({ chain }, data);
    expect(messages).toMatchObject([{ Type: "error.decode" }]);
    return [messages[0].Payload, messages[0].Fields.data];
  };

  test("is searched, and its reason does not quote a part of the secret", async () => {
    const padding = "x=".repeat(24);
    const [reason, data] = await failure(`load ${padding}postmaster@example.com 1`, { presets });
    expect(reason).toBe("expected a number as the value, not [REDACTED]");
    expect(data).toBe(`load ${padding}[REDACTED] 1`);
  });

  test("keeps its reason if it holds no secret", async () => {
    expect(await failure("load high 1", { presets })).toEqual([
      'expected a number as the value, not "high"',
      "load high 1",
    ]);
  });

  test("is withheld if secrets go by name, unless the patterns are said to be enough", async () => {
    const [reason, data] = await failure("password=swordfish", { keys: "password" });
    expect([reason.includes("swordfish"), data]).toEqual([false, "[REDACTED]"]);
    const options = { keys: "password", patterns: "(?<=password=)\\w+", failed_records: "search" };
    expect((await failure("password=swordfish", options))[1]).toBe("password=[REDACTED]");
  });
});

test("texts of 1 MiB that nearly match, or are full of matches, stay within the default limits", async () => {
  const texts = ["a", "a@", "%40", "a.", "1:", "4111 ", "::1 "].map((run) => run.repeat((1 << 20) / run.length));
  const results = await redacted(texts, { presets });
  expect(results.map((text, index) => text === texts[index])).toEqual([true, true, true, true, false, true, false]);
  expect(results.at(-1) === "# ".repeat(1 << 18)).toBe(true);
});

test.each([
  [{}, 'needs "fields", "keys", "patterns" or "presets"'],
  [{ fields: "Pid" }, "Pid cannot hold the replacement"],
])("%j is refused at load", (options, why) => expect(filter("filters.redact", [], options)).rejects.toThrow(why));
