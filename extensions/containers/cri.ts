import { time_parser } from "@hindcast/time";
import { define_decoder } from "hindcast/sandbox";
import { PIECE_DETAILS, PIECE_OPTIONS, type Stream, takePiece } from "./pieces.ts";

export { flushPieces as flush } from "./pieces.ts";

export const spec = define_decoder({
  name: "decoders.cri",
  summary: "Reads the container logs that containerd and CRI-O write for Kubernetes.",
  details: `The container's text becomes the \`Payload\`, and the field \`stream\` is \`stdout\` or \`stderr\`.

${PIECE_DETAILS}`,
  options: PIECE_OPTIONS,
  joins_records: true,
  examples: [
    {
      title: "A line in two pieces, with a line of the other stream between them",
      data: `2024-03-05T10:00:00Z stdout P sun
2024-03-05T10:00:01Z stderr F oops
2024-03-05T10:00:02Z stdout F flower`,
      messages: [
        { Timestamp: "2024-03-05T10:00:01.000000000Z", Payload: "oops", Fields: { stream: "stderr" } },
        { Timestamp: "2024-03-05T10:00:00.000000000Z", Payload: "sunflower", Fields: { stream: "stdout" } },
      ],
    },
  ],
});

const { max_line_size } = read_options(spec);
const parseTime = time_parser("rfc3339");

/** The format leaves room for more tags after the first, parted by colons. */
const HEAD = /^(\S{20,64}) (stdout|stderr) ([PF])(?::\S{0,64})?(?: |$)/;

export function decode(data: string): string | undefined {
  const head = HEAD.exec(data);
  if (!head) return 'expected a time, a stream, P or F, and the text, as in "2024-03-05T10:00:00Z stdout F text"';
  const Timestamp = parseTime(head[1]!);
  if (Timestamp === undefined) return `${head[1]} is no RFC 3339 time`;
  const stream = head[2] as Stream;
  const piece = { Timestamp, Payload: data.slice(head[0].length), Fields: { stream } };
  takePiece(stream, piece, head[3] === "F", max_line_size);
  return undefined;
}
