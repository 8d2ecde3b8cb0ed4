import { define_decoder, heka_frame_at } from "hindcast/sandbox";
import { EXAMPLE } from "./example.ts";

export const spec = define_decoder({
  name: "decoders.heka.framed_protobuf",
  summary: "Reads a stream of Heka's frames: a TCP connection from Heka, or a queue file of Hindsight.",
  details: `Each frame is read as \`decoders.heka.protobuf\` reads a message. A stretch of damage becomes one
\`error.decode\`, and reading goes on at the next whole frame. A frame's signature is not checked.`,
  binary: true,
  splitter: { type: "heka" },
  options: {},
  examples: [{ data: EXAMPLE.framed, messages: [EXAMPLE.message] }],
});

/** The splitter hands over single frames, but a field that an earlier step decoded may hold several. */
export function decode(data: Uint8Array): string | undefined {
  for (let start = 0; start < data.length; ) {
    const frame = heka_frame_at(data, start);
    if (frame === undefined) {
      return `no Heka frame begins at byte ${start}; a message without a frame needs decoders.heka.protobuf`;
    }
    if (frame === "short" || frame.end > data.length) return `the Heka frame at byte ${start} is cut short`;
    inject_message(decode_message(data.subarray(start, frame.end)));
    start = frame.end;
  }
  return undefined;
}
