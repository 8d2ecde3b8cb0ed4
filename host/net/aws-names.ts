/** The names of streams and tables, which inputs and outputs both take. */
import { type KeyPath, OptionError, option } from "../../sandbox-api/spec/option.ts";

export const STREAM_OPTION = option.string("The stream's name or ARN.", { required: true });

/** How a request names the stream. */
export type StreamAddress = { StreamName?: string; StreamARN?: string };

export function streamAddress(stream: string): StreamAddress {
  if (/^[\w.-]{1,128}$/.test(stream)) return { StreamName: stream };
  if (/^arn:aws[^:]*:kinesis:[^:]+:\d{12}:stream\/[\w.-]+$/.test(stream)) return { StreamARN: stream };
  throw new OptionError(
    "stream",
    `stream is "${stream}"; it must be a stream's ARN, or a name of up to 128 letters, digits, "_", "." and "-"`,
  );
}

export function checkTableName(path: string | KeyPath, table: string): void {
  if (/^[\w.-]{3,255}$/.test(table)) return;
  throw new OptionError(path, `table is "${table}"; it must be 3 to 255 letters, digits, "_", "." and "-"`);
}
