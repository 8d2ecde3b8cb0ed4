import { defineOutput, linesOf, type Sink, type SinkContext } from "../sink.ts";
import { checkLinkOptions } from "./link.ts";
import { type Owed, STREAM_DETAILS, STREAM_OPTIONS, type StreamOptions, StreamSink } from "./stream-sink.ts";

export const spec = defineOutput({
  name: "tcp",
  summary: "Sends records over TCP, TLS or a Unix socket.",
  details: `A text record gets a final newline unless it has one; bytes go as they are.

${STREAM_DETAILS}`,
  options: STREAM_OPTIONS,
});

export const check = checkLinkOptions;

export function open(options: StreamOptions, context: SinkContext<Owed>): Sink<Owed> {
  return new StreamSink(options, context, { isStream: true, frame: linesOf });
}
