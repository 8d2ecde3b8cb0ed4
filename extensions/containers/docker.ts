import { time_parser } from "@hindcast/time";
import { define_decoder, is_record, parse_json } from "hindcast/sandbox";
import { PIECE_DETAILS, PIECE_OPTIONS, takePiece } from "./pieces.ts";

export { flushPieces as flush } from "./pieces.ts";

export const spec = define_decoder({
  name: "decoders.docker",
  summary: "Reads the files of Docker's json-file log driver.",
  details: `\`log\` becomes the \`Payload\`, without its line end, and \`time\` the \`Timestamp\`. \`stream\`, \`attrs\` and any
other key are fields.

${PIECE_DETAILS}`,
  options: PIECE_OPTIONS,
  joins_records: true,
  examples: [
    {
      title: "A line in two pieces",
      data: String.raw`{"log":"sun","stream":"stdout","time":"2024-03-05T10:00:00.000000001Z"}
{"log":"flower\n","stream":"stdout","time":"2024-03-05T10:00:00.000000002Z"}`,
      messages: [{ Timestamp: "2024-03-05T10:00:00.000000001Z", Payload: "sunflower", Fields: { stream: "stdout" } }],
    },
  ],
});

const { max_line_size } = read_options(spec);
const parseTime = time_parser("rfc3339");

const EXPECTED = String.raw`expected a line of Docker's log, as in {"log":"text\n","stream":"stdout","time":"2024-03-05T10:00:00Z"}`;

export function decode(data: string): string | undefined {
  if (!data.trimStart().startsWith("{")) return EXPECTED;
  const entry = parse_json(data);
  if (!is_record(entry)) return EXPECTED;
  const { log, time, ...Fields } = entry;
  if (typeof log !== "string") return EXPECTED;
  const { stream = "stdout" } = Fields;
  if (stream !== "stdout" && stream !== "stderr") return 'its "stream" is neither "stdout" nor "stderr"';
  const Timestamp = typeof time === "string" ? parseTime(time) : undefined;
  if (time !== undefined && Timestamp === undefined) return 'its "time" is no RFC 3339 time';
  const isLast = log.endsWith("\n");
  takePiece(stream, { Timestamp, Payload: isLast ? log.slice(0, -1) : log, Fields }, isLast, max_line_size);
  return undefined;
}
