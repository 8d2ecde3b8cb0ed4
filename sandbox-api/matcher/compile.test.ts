import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { BatchReader } from "../batch/reader.ts";
import { BatchWriter } from "../batch/writer.ts";
import { normalize } from "../message/normalize.ts";
import { ObjectView } from "../message/selector.ts";
import { compileMatcher } from "./compile.ts";

const MESSAGE = normalize({
  Timestamp: "2024-03-05T10:00:00.000000001Z",
  Type: "nginx",
  Payload: "GET /a.b timed out\nit's \\ done",
  Pid: 41,
  Fields: Object.entries({
    status: 502,
    digits: "502",
    id: 9007199254740993n,
    ok: false,
    nothing: null,
    none: [],
    times: [0.25, 3],
    "ids[]": 7,
    "a[": 8,
    "user.name": "flat",
    user: { name: "nested", roles: ["admin"], "x.y": { z: 1 } },
    raw: Uint8Array.of(97),
  })
    .map(([name, value]) => ({ name, value }))
    .concat({ name: "tag", value: "first" }, { name: "tag", value: ["second", "third"] }),
});

const writer = new BatchWriter();
writer.add(MESSAGE);
const origin = { sandbox: "input.web", hostname: "h", time: 0, uuid: crypto.randomUUID(), loops: 0 };
const VIEWS = [new ObjectView(MESSAGE), new BatchReader({ ...writer.take(), origin }).seek(0)];

const CASES = {
  "headers compare as strings and numbers": [
    ["Type == 'nginx'", 'Type != "apache"', "Type > 'n'", "Pid >= 41", "Pid<41.5", "Pid > -1e3", "Severity == 7"],
    ["Type == 'NGINX'", "Pid < 41", "Pid != 41"],
  ],
  "&& binds tighter than ||": [
    ["TRUE || FALSE && FALSE", "FALSE && FALSE || TRUE", " ( (TRUE) )\n"],
    ["(TRUE || FALSE) && FALSE"],
  ],
  "Timestamp compares to the nanosecond": [
    ["Timestamp == 1709632800000000001", "Timestamp > 1709632800000000000", "Timestamp > '2024-03-05T11:00:00+01:00'"],
    ["Timestamp == '2024-03-05T10:00:00Z'", "Timestamp >= 1709632800000000002"],
  ],
  "integers beyond 2^53 compare exactly": [
    ["Fields[id] == 9007199254740993", "Fields[id] > 9007199254740992", "Fields[id] > 1.5"],
    ["Fields[id] == 9007199254740992"],
  ],
  "a comparison across types is false, whatever its operator": [
    ["Fields[ok] == FALSE", "Fields[ok] != TRUE"],
    [
      "Fields[digits] == 502",
      "Fields[status] != 'x'",
      "Fields[ok] == 0",
      "Fields[status] !~ 'x'",
      "Fields[raw] == 'a'",
    ],
  ],
  "an absent value equals NIL and nothing else": [
    ["Fields[gone] == NIL", "EnvVersion == NIL", "Fields[constructor] == NIL", "Fields[__proto__] == NIL"],
    ["Fields[gone] != 1", "Fields[gone] < 1", "Fields[gone] !~ 'x'", "EnvVersion != 'x'", "Type == NIL"],
  ],
  "null and an empty array are present": [["Fields[nothing] != NIL", "Fields[none] != NIL"], ["Fields[nothing] == 0"]],
  "indexes pick an occurrence, then an element, and default to 0": [
    ["Fields[times] == 0.25", "Fields[times][0][1] == 3", "Fields[tag] == 'first'", "Fields[tag][1][1] == 'third'"],
    ["Fields[times][1] != NIL", "Fields[tag][2] != NIL", "Fields[status][0][1] != NIL"],
  ],
  "dots reach into nested values unless a field has that name": [
    ["Fields[user.name] == 'flat'", "Fields[user.roles] == 'admin'", "Fields[user.x.y.z] == 1"],
    ["Fields[user.roles.length] != NIL", "Fields[digits.0] != NIL", "Fields[user.toString] != NIL"],
  ],
  "a field's name may hold brackets": [["Fields[ids[]] == 7", "Fields[a[] == 8 && Fields[ids[]][0][0] == 7"], []],
  "a quoted pattern is Lua's, or literal text with a % after it": [
    ["Payload =~ 'timed? out'", "Fields[digits] =~ '^%d+$'", "Payload =~ '/a.b'%", "Payload !~ '^POST'"],
    ["Payload =~ 'GET|POST'", "Payload =~ 'G.T'%"],
  ],
  "a backslash escapes only the string's own quote": [[String.raw`Payload =~ 'it\'s \ done'%`], []],
  "slashes hold a regular expression, in Go's spelling too": [
    [
      "/GET|POST/",
      "/\\/a\\.b/",
      "/(?i)^get/",
      "/(?P<verb>GET)/",
      "/\\AGET/",
      "/done\\z/",
      "/^[[:upper:]]{3}[[:space:]]/",
      "/\\Qa.b\\E/",
    ].map((pattern) => `Payload =~ ${pattern}`),
    ["Payload =~ /^get/", "Payload =~ /(?m)\\Ait/", "Payload =~ /\\QG.T\\E/"],
  ],
};

for (const [name, [matching, failing]] of Object.entries(CASES)) {
  test(name, () => {
    for (const view of VIEWS) {
      expect([...matching, ...failing].filter((text) => compileMatcher(text)(view))).toEqual(matching);
    }
  });
}

test.each([
  ["", "at its end: expected a header"],
  ["Typ == 'a'", 'unknown header "Typ"; did you mean "Type"?'],
  ["status == 5", "for a field, write Fields[status]"],
  ["Type = 'a'", `at character 6 ("= 'a'"): expected one of ==`],
  ["Type == nginx", "expected a number, a quoted string"],
  ["Type == 'a", "this string is never closed"],
  ["Type == 'a' and TRUE", 'expected "&&", "||" or the end'],
  ["(TRUE", 'expected ")"'],
  ["Pid > NIL", "NIL goes only with == and !="],
  ["Timestamp > '2024-02-30T00:00:00Z'", "expected an RFC 3339 time"],
  ["Type =~ '[a'", 'lacks a closing "]"'],
  ["Type =~ /(/", "Unterminated group"],
  ["Type =~ /\\p{Klingon}/", "Invalid property name"],
  ["(".repeat(200), "nest more than 100 deep"],
])("the matcher %j is refused with its cause", (text, cause) => {
  expect(() => compileMatcher(text)).toThrow(cause);
});

test("any mix of &&, || and parentheses agrees with JavaScript", () => {
  const random = seeded(1);
  const expression = (depth) =>
    depth === 0 || random.below(4) === 0
      ? random.pick(["TRUE", "FALSE"])
      : random.pick([`(${expression(depth - 1)})`, expression(depth - 1)]) +
        random.pick([" && ", "||"]) +
        expression(depth - 1);
  for (let round = 0; round < 300; round++) {
    const text = expression(4);
    expect(compileMatcher(text)(VIEWS[0]), text).toBe(new Function(`return ${text.toLowerCase()}`)());
  }
});

test("a matcher damaged at random is refused with a place, or gives the same answer in a batch as for an object", () => {
  const random = seeded(2);
  const sound = Object.values(CASES).flat(2);
  for (let round = 0; round < 3000; round++) {
    const whole = random.pick(sound);
    const at = random.below(whole.length);
    const text = whole.slice(0, at) + random.text([..."[]()'\"/\\%=!<.e-1 "], 2) + whole.slice(at + random.below(3));
    let matches;
    try {
      matches = compileMatcher(text);
    } catch (error) {
      expect(error.message, text).toMatch(/^bad matcher at /);
      continue;
    }
    expect(matches(VIEWS[1]), text).toBe(matches(VIEWS[0]));
  }
});
