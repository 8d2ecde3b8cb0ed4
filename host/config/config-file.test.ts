import { afterEach, expect, test, vi } from "vitest";
import { workspace } from "../../test/support/host.ts";
import { seeded } from "../../test/support/random.ts";
import { UserError } from "../user-error.ts";
import { parseConfig, readConfigFile } from "./config-file.ts";
import { inReadingOrder, placeOf } from "./places.ts";

const TOML = `path = [ "a",
  "b" ]
big = 9007199254740993
since = 2024-03-05T10:00:00.123456789Z
__proto__.x = 1

[[chain]]
module = "one"
[[chain]]
  options = { tz = "UTC" }
[chain.more]
on = true
`;

afterEach(() => vi.unstubAllEnvs());

test("values come out as they are written, with long integers and times exact", () => {
  expect(parseConfig(TOML, "a.toml").values).toEqual({
    path: ["a", "b"],
    big: 9007199254740993n,
    since: "2024-03-05T10:00:00.123456789Z",
    ["__proto__"]: { x: 1 },
    chain: [{ module: "one" }, { options: { tz: "UTC" }, more: { on: true } }],
  });
});

test("each key has its line and column, and a key that is not written has those of its table", () => {
  const { places } = parseConfig(TOML, "a.toml");
  const paths = [["path", 1], ["chain", 1, "options", "tz"], ["chain", 1, "module"], ["gone"]];
  expect(paths.map((path) => placeOf(places, path))).toEqual([
    "a.toml:2:3",
    "a.toml:10:15",
    "a.toml:9:1",
    "a.toml:1:1",
  ]);
});

test.each([
  ["${SET}/${SET}", 'a"$&${EMPTY}/a"$&${EMPTY}'],
  ["${EMPTY}", ""],
  ["${EMPTY:-x} ${UNSET:-a:-b} ${UNSET:-}", "x a:-b "],
  ["${constructor:-x}", "x"],
  ["$status $${status}ms $$", "$status ${status}ms $$"],
])("%s expands once, to %j", (text, value) => {
  vi.stubEnv("SET", 'a"$&${EMPTY}').stubEnv("EMPTY", "").stubEnv("UNSET", undefined);
  expect(parseConfig(`# \${UNSET}\nkey = ['${text}']`, "a.toml").values).toEqual({ key: [value] });
});

test.each([
  ['a = 1\nb = "${HINDCAST_UNSET}"', /^a.toml:2:5: the environment variable HINDCAST_UNSET is not set/],
  ['a = "${1}"', /^a.toml:1:5: "\${" must begin/],
  ['a = "${A:-${B}}"', /^a.toml:1:5: .* variables do not nest$/],
  ["a = file", /^a.toml:1:\d: not valid TOML: .*; text needs quotes$/],
  ["a = 8MiB", /text needs quotes$/],
  ["a = “file”", /use straight quotes$/],
  ['a = "C:\\logs"', /backslashes in 'single quotes'$/],
  ['a =\u00a0"x"', /^a.toml:1:4: .*invisible character here \(U\+00A0\)/],
  ["a = 1\rb = 2\r", /lines end in CR alone/],
  ["```toml\na = 1\n```", /remove the Markdown fence$/],
  ["-- note\na = 1", /a comment begins with #$/],
  ["plugin: file", /write key = value$/],
  ["a = 1\na = 2", /^a.toml:2:1: not valid TOML: [^;]*$/],
])("%j is refused with its place and cause", (text, message) => {
  expect(() => parseConfig(text, "a.toml")).toThrow(message);
});

test("a config damaged at random is read, or refused with a line and column", () => {
  const random = seeded(1);
  for (let round = 0; round < 500; round++) {
    const at = random.below(TOML.length);
    const text =
      TOML.slice(0, at) + random.text([..."[]{}=.,\"'\\\n\r#0\0", "${"], 2) + TOML.slice(at + random.below(4));
    try {
      parseConfig(text, "a.toml");
    } catch (error) {
      expect(error, text).toBeInstanceOf(UserError);
      expect(error.message, text).toMatch(/^a.toml:\d+:\d+: /);
    }
  }
});

test("a file is read as Windows saves it, and one in a legacy code page is refused at its line", () => {
  const text = '# \ufffd\r\nname = "café"\r\n';
  const marked = () => Buffer.from(`\ufeff${text}`, "utf16le");
  const sound = { bom: `\ufeff${text}`, little: marked(), big: marked().swap16() };
  const legacy = Buffer.concat([Buffer.from("# \ufffd\n"), Buffer.from('name = "café"', "latin1")]);
  const folder = workspace({ ...sound, legacy, unmarked: marked().subarray(2) });
  for (const name of Object.keys(sound)) expect(readConfigFile(folder.path(name)).values).toEqual({ name: "café" });
  expect(() => readConfigFile(folder.path("legacy"))).toThrow("legacy:2:1: this is not UTF-8");
  expect(() => readConfigFile(folder.path("unmarked"))).toThrow("unmarked:1:1: this is not UTF-8");
  expect(() => readConfigFile(folder.path("gone"))).toThrow("gone: cannot be read: no such file or folder");
});

test("faults are told once each, by file and line", () => {
  const ordered = ["a.toml:9:1: z", "a.toml:10:1: y", "a.toml:10:1: x", "b.toml:1:1: w"];
  expect(inReadingOrder([3, 1, 2, 0, 1].map((index) => ordered[index]))).toEqual(ordered);
});
