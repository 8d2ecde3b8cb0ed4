import { AWS_OPTIONS, awsClientConfig } from "../../host/net/aws.ts";
import { checkTableName } from "../../host/net/aws-names.ts";
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { batchingOptions } from "../batching.ts";
import { checkSelector } from "../selected.ts";
import { defineOutput, type Sink, type Verdict } from "../sink.ts";
import { COLUMN_TYPES } from "./attribute.ts";
import { Layout, RECORD } from "./layout.ts";
import { RegionalTable } from "./regional-table.ts";

export const spec = defineOutput({
  name: "dynamodb",
  summary: "Writes each message to an Amazon DynamoDB table, as one item.",
  details: `\`\`\`toml
plugin = "dynamodb"
table = "Visits"
regions = ["us-west-2", "us-east-1"]

[columns]
User = { from = "Fields[user]" }
Time = { from = "Timestamp", type = "number" }
Bytes = { from = "Fields[bytes]", type = "number" }
\`\`\`

Delivery is at least once, to every region; an item that is written again replaces itself. Of messages with one key the last
stays; with \`procs\`, that takes \`sharding\` by a key's field. A batch goes out as requests of 25 items at the same time, and
only what DynamoDB leaves unprocessed is sent again. While one region is down, the others get no further batch.

| \`type\` | Takes |
|---|---|
| \`auto\` | Any value, as its own type; arrays and objects become lists and maps. A key of the table or of an index gets the type that the table gives it |
| \`string\` | Any value: \`Timestamp\` as RFC 3339, bytes in base64, the rest as JSON |
| \`number\` | A number, or its text, of up to 38 digits. \`Timestamp\` is in nanoseconds |
| \`boolean\` | \`true\` or \`false\`, or their text |
| \`binary\` | Bytes, or text as UTF-8 |

A column whose value is absent is left out. So is \`null\`, except with \`auto\`, and an empty text as a number or boolean. A
message is a dead letter if it lacks a key, has a value that does not fit its type, or makes an item of over 400 KB.

It needs \`dynamodb:DescribeTable\` and \`dynamodb:BatchWriteItem\`. It has been tested against the emulator dynalite only, not
against AWS.`,
  options: {
    table: option.string("The table's name. It must exist.", { required: true }),
    columns: option.table(
      "The item's attributes, by name. The table's keys must be among them.",
      option.record("", {
        from: option.string(`A header, \`Fields[name]\`, or \`"${RECORD}"\` for what the encoder gives.`, {
          required: true,
        }),
        type: option.choice("What the value is stored as.", COLUMN_TYPES, { default: "auto" }),
      }),
      { required: true },
    ),
    regions: option.list("In place of `region`: each item is written to the table in all of these.", option.string("")),
    ...AWS_OPTIONS,
    ...batchingOptions({ batch_size: 250 }, { batch_size: 1000 }),
  },
});

type Options = OptionValues<typeof spec.options>;

export function check(options: Options): void {
  const { table, columns, region, regions } = options;
  awsClientConfig(options);
  checkTableName("table", table);
  if (regions && region !== undefined) throw new OptionError("regions", "set either region or regions, not both");
  if (regions?.length === 0) throw new OptionError("regions", "regions is empty; name at least one");
  if (Object.keys(columns).length === 0) throw new OptionError("columns", "columns is empty; name the table's keys");
  for (const [name, { from }] of Object.entries(columns)) {
    if (name === "") throw new OptionError("columns", "a column's name must not be empty");
    if (from !== RECORD) checkSelector(["columns", name, "from"], from);
  }
}

export function open(options: Options): Sink {
  const regions = [...new Set(options.regions ?? [options.region])];
  const tables = regions.map((region) => new RegionalTable(options.table, options.columns, { ...options, region }));
  return {
    selectors: Layout.selectorsOf(options.columns),
    async send(items, signal): Promise<Verdict[]> {
      // No write may still be under way when the stage goes on, or it could replace a later one.
      const outcomes = await Promise.allSettled(tables.map((table) => table.write(items, signal)));
      const byRegion = outcomes.map((outcome) => {
        if (outcome.status === "rejected") throw outcome.reason;
        return outcome.value;
      });
      return items.map((item) => {
        const verdicts = byRegion.flatMap((failures) => failures.get(item) ?? []);
        return verdicts.find((verdict) => "retry" in verdict) ?? verdicts[0];
      });
    },
    close(): void {
      for (const table of tables) table.close();
    },
  };
}
