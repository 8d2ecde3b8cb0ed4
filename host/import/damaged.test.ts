import fs from "node:fs";
import { expect, test } from "vitest";
import { workspace } from "../../test/support/host.ts";
import { seeded } from "../../test/support/random.ts";
import { parseConfig } from "../config/config-file.ts";
import { UserError } from "../user-error.ts";
import { convert } from "./convert.ts";

const OLD = {
  hekad: String.raw`[hekad]
max_message_size = 65536
[tcp:5565]
type = "TcpInput"
address = ":5565"
decoder = "both"
use_tls = true
[tcp:5565.tls]
cert_file = "a.pem"
[tcp:5565.signer.ops_2]
hmac_key = "%ENV[KEY]"
[logs]
type = "LogstreamerInput"
log_directory = "/var/log"
file_match = '(?P<Site>\w+)/access\.log\.?(?P<Seq>\d*)'
priority = ["^Seq"]
differentiator = ["web.", "Site"]
splitter = "cut"
[cut]
type = "RegexSplitter"
delimiter = '\n(\d{4})'
[both]
type = "MultiDecoder"
subs = ["words", "ProtobufDecoder"]
cascade_strategy = "all"
[words]
type = "PayloadRegexDecoder"
match_regex = '^(?P<Name>\S+)'
[words.message_fields]
Size|B = "%Name%"
[CounterFilter]
message_matcher = "Type =~ /^a/ && Severity < 4"
ticker_interval = 5
[PayloadEncoder]
append_newlines = false
[up]
type = "HttpOutput"
address = "http://127.0.0.1:5566"
message_matcher = "TRUE"
encoder = "PayloadEncoder"
[up.retries]
max_delay = 30s`,
  Baker: `[fields]
names = ["time", "site"]
[input]
name = "List"
[input.config]
files = ["a.csv.gz"]
[[filter]]
name = "ClauseFilter"
[filter.config]
clause = "(not (site a))"
[[filter]]
name = "ReplaceFields"
[filter.config]
ReplaceFields = ["a", "site"]
[output]
name = "FileWriter"
procs = 2
sharding = "site"
fields = ["time"]
[output.config]
PathString = "out/{{.Index}}.gz"
RotateInterval = "60s"`,
};

const VALUES = [
  '""',
  '"("',
  '"both"',
  '"__proto__"',
  '"constructor"',
  "-1",
  "1e999",
  "true",
  "[]",
  "[1]",
  '["both"]',
  "[[]]",
  "{}",
  "[{}]",
  "{ a = 1 }",
];

test.for(Object.keys(OLD))("a %s config damaged at random is refused with its place, or becomes sound TOML", (kind) => {
  const file = workspace({}).path("old.toml");
  const random = seeded(1);
  const withOtherValue = (line) => (random.below(15) === 0 ? line.replace(/= .*/, `= ${random.pick(VALUES)}`) : line);
  const outcomes = new Set();
  for (let round = 0; round < 200; round++) {
    const text =
      round % 2 === 0
        ? random.damaged(OLD[kind], [..."[]{}()=.,\"'\\\n\r#$%é\0", '"""', "${"])
        : OLD[kind].split("\n").map(withOtherValue).join("\n");
    fs.writeFileSync(file, text);
    let files;
    try {
      ({ files } = convert(file));
    } catch (error) {
      expect(error, `${error.stack}\n${text}`).toBeInstanceOf(UserError);
      expect(error.message, text).toContain("old.toml:");
    }
    for (const [name, toml] of files ?? []) {
      expect(
        () =>
          parseConfig(
            toml.replaceAll("${", () => "$${"),
            name,
          ),
        text,
      ).not.toThrow();
    }
    outcomes.add(typeof files);
  }
  expect(outcomes).toEqual(new Set(["object", "undefined"]));
});
