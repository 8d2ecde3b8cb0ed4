import { expect, test } from "vitest";
import { imported } from "../../../test/support/import.ts";
import { runInput } from "../../../test/support/sandbox.ts";

const filter = (name, config = "") => `[[filter]]\nname = "${name}"\n[filter.config]\n${config}\n`;

test("the filters keep and change the records that Baker's do", async () => {
  const { config, notes, faults } = await imported(String.raw`
[fields]
names = ["time", "Type", "user", "note"]
[csv]
field_separator = ";"
[validation]
Type = "^\w+$"
${filter("TimestampRange", 'StartDatetime = "2024-03-05 10:00:00"\nEndDatetime = "2024-03-06 00:00:00"\nField = "time"')}
${filter("NotNull", 'fields = ["user"]')}
${filter("RegexMatch", 'Fields = ["user"]\nRegexs = ["^a/"]\nInvertMatch = true')}
${filter("RegexMatch", 'Fields = ["user"]\nRegexs = ["^[a-z]"]')}
${filter("StringMatch", 'Field = "Type"\nStrings = ["ping", "pong"]')}
${filter("ClauseFilter", 'Clause = "(not (user root))"')}
${filter("PassThrough")}
${filter("Concatenate", 'Fields = ["Type", "user"]\nTarget = "note"\nSeparator = "%"')}
${filter("ReplaceFields", 'CopyFields = ["user", "Type"]\nReplaceFields = ["100%", "user"]')}
${filter("ClearFields", 'Fields = ["time"]')}
[input]
name = "List"
[output]
name = "FileWriter"`);
  expect([notes, faults]).toEqual([[], []]);
  const dropped = ["a b;ada", "buy;", "buy;a/b", "buy;Ada", "ping;ada", "buy;root"].map((row) => `1709632800;${row}`);
  const rows = [...dropped, "1709632799;buy;ada", '1709632800;buy;ada "l"'];
  const { messages } = await runInput({ chain: config("input/list").chain }, `${rows.join("\n")}\n`);
  expect(messages.map(({ Fields }) => Fields)).toEqual([{ Type: 'ada "l"', user: "100%", note: 'buy%ada "l"' }]);
  expect(config("output/filewriter").encoders_csv).toMatchObject({ fields: ["time", "Fields[Type]", "user", "note"] });
});

test("fields and columns are paired for DynamoDB, and missing field names are pointed out", async () => {
  const { config, notes, faults } = await imported(`[input]
name = "KCL"
chansize = 10
config = { Stream = "s", AppName = "app", LeaseDuration = 20000000000 }
[output]
name = "DynamoDB"
fields = ["user", "time"]
procs = 100
sharding = "user"
config = { table = "Visits", columns = ["s:User", "n:Time"], MaxWritesPerSec = 5 }`);
  expect(faults).toEqual([]);
  expect(notes).toEqual([
    expect.stringContaining("[fields] has no names"),
    expect.stringContaining("the checkpoints of the KCL are not taken over"),
    "old.toml:3:1: [input] not carried over: chansize",
    "old.toml:8:1: [output] procs is lowered to 64",
    expect.stringContaining("[output.config] not carried over: MaxWritesPerSec"),
  ]);
  expect(config("input/kcl")).toMatchObject({ initial_position: "LATEST", leases: { duration: 20 } });
  expect(config("output/dynamodb")).toMatchObject({
    sharding: "Fields[user]",
    columns: { User: { from: "Fields[user]", type: "string" }, Time: { from: "Fields[time]", type: "number" } },
  });
});

test("variables stay variables, and a component with no counterpart is a script that check misses", async () => {
  const { files, host, faults } = await imported(`[metrics]
name = "datadog"
config = { Host = "127.0.0.1:1", tags = ["env:prod"] }
[input]
name = "TCP"
${filter("Dedup", 'Fields = ["user"]')}
[output]
name = "FileWriter"
procs = $HINDCAST_UNSET
[upload]
name = "S3"
config = { Bucket = "\${PATH}" }`);
  expect(host.metrics.dogstatsd).toMatchObject({ address: "127.0.0.1:1", tags: ["env:prod"] });
  expect(files.get("run/output/filewriter.toml")).toContain('[upload.s3]\nbucket = "${PATH}"');
  expect(faults).toEqual([
    expect.stringMatching(/^run\/input\/tcp.toml:\d+:1: there is no script dedup.ts$/),
    expect.stringContaining("HINDCAST_UNSET is not set"),
  ]);
});
