import { place_of, text_of, text_template } from "@hindcast/template";
import { define_encoder, option } from "hindcast/sandbox";
import { escapeEach, textBudget } from "./limits.ts";
import { BILLION, inUnits, isMetric } from "./numbers.ts";
import { type Scalar, scalarWalker, tagsOption, tagWriter } from "./point.ts";

export const spec = define_encoder({
  name: "encoders.influx",
  summary: "Writes a message as a point in InfluxDB's line protocol.",
  details: `Nested fields are named with dots. Numbers are floats unless they are in \`integer_fields\`, because InfluxDB
refuses a point whose field has changed its type. \`null\`, NaN and empty tags are left out, and a message with no field
left is skipped. InfluxDB merges points that have the same measurement, tags and time.

Some text has no spelling in the protocol. A line break is written as the two characters \`\\n\`. In a name or a tag,
\`_\` stands for any other control character and for a backslash that would escape what follows it. The reserved names
\`time\`, \`_field\` and \`_measurement\` get a final \`_\`.`,
  options: {
    measurement: option.string(
      "`%name%` stands for a header or a field. Where it comes out empty, the measurement is the `Logger`.",
      { default: "%Type%" },
    ),
    tags: tagsOption(["Hostname"]),
    fields: option.list(
      "The headers and fields to write; by default, all fields that are not tags.",
      option.string("A name."),
    ),
    integer_fields: option.list("The fields to write as 64-bit integers.", option.string("A name."), { default: [] }),
    timestamp_precision: option.choice(
      "The unit of the time. It must be the `precision` of the request that writes the points.",
      ["ns", "us", "ms", "s"],
      { default: "ns" },
    ),
  },
  examples: [
    {
      options: { tags: ["Hostname", "status"], integer_fields: ["bytes"] },
      message: {
        Timestamp: "2024-03-05T10:00:00Z",
        Type: "web",
        Hostname: "web-1",
        Fields: { status: 200, bytes: 512, seconds: 0.25, request: "GET /cart" },
      },
      output: 'web,Hostname=web-1,status=200 bytes=512i,seconds=0.25,request="GET /cart" 1709632800000000000\n',
    },
  ],
});

const options = read_options(spec);

// InfluxDB's versions disagree on whether a backslash can escape another outside quotes, so none is asked to.
const UNSPELLABLE = /\\(?=[,= "\\\n\r]|$)|[\0-\t\v\f\x0e-\x1f]/g;
const SPECIAL_IN_MEASUREMENT = /[, \n\r]/g;
const SPECIAL_IN_NAME = /[,= \n\r]/g;
const SPECIAL_IN_STRING = /["\\\n\r]/g;
const RESERVED = new Set(["time", "_field", "_measurement"]);

const unit = { ns: 1n, us: 1000n, ms: 1_000_000n, s: BILLION }[options.timestamp_precision];
const integerFields = new Set(options.integer_fields.map((name) => place_of(name).name));
const measurementOf = text_template(options.measurement);
const walk = scalarWalker(options.fields, options.tags);
const tagsOf = tagWriter(options.tags, ",", { name: keyText, value: (text) => bareText(text, SPECIAL_IN_NAME) });

export function encode(): string | undefined {
  const message = read_message();
  const spend = textBudget();
  const fields: string[] = [];
  walk(message, (name, value) => {
    if (typeof value === "number" && !isMetric(value)) return;
    fields.push(spend(`${keyText(name || "_")}=${integerFields.has(name) ? integer(name, value) : literal(value)}`));
  });
  if (fields.length === 0) return undefined;
  const name = measurementOf(message) || message.Logger || "_";
  // A line that begins with # is a comment.
  const measurement = bareText(name, SPECIAL_IN_MEASUREMENT).replace(/^#/, "_");
  return `${measurement}${tagsOf(message)} ${fields.join(",")} ${inUnits(message.Timestamp!, unit)}`;
}

function backslashed(character: string): string {
  return character === "\n" ? "\\n" : character === "\r" ? "\\r" : `\\${character}`;
}

function bareText(text: string, special: RegExp): string {
  const spellable = escapeEach(text, UNSPELLABLE, () => "_");
  return escapeEach(spellable, special, backslashed);
}

function keyText(name: string): string {
  return RESERVED.has(name) ? `${name}_` : bareText(name, SPECIAL_IN_NAME);
}

function literal(value: Scalar): string {
  if (typeof value !== "string" && typeof value !== "object") return String(value);
  return `"${escapeEach(text_of(value), SPECIAL_IN_STRING, backslashed)}"`;
}

function integer(name: string, value: Scalar): string {
  const whole = typeof value === "number" && Number.isInteger(value) ? BigInt(value) : value;
  if (typeof whole === "bigint" && BigInt.asIntN(64, whole) === whole) return `${whole}i`;
  throw new TypeError(`${name} is in integer_fields, and is not a whole number of 64 bits`);
}
