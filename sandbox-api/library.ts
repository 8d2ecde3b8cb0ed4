/** What a script can import from `hindcast/sandbox`. All of it is pure, and none of it counts as instructions. */
export { from_base64, to_base64 } from "./bytes/base64.ts";
export { utf8_length, utf8_prefix } from "./bytes/utf8.ts";
export { type HekaField, heka_fields } from "./heka/fields.ts";
export { type HekaFrame, heka_frame_at } from "./heka/frame.ts";
export type {
  Connection,
  FileInfo,
  FolderEntry,
  HttpOptions,
  HttpResponse,
  Io,
  Socket,
  TlsOptions,
} from "./io/types.ts";
export { type ParsedRegex, parse_regex } from "./matcher/regex.ts";
export { message_to_json, to_json } from "./message/json.ts";
export {
  type Field,
  type FieldNote,
  type Fields,
  get_key,
  HEADERS,
  type Header,
  is_header,
  is_record,
  MAX_DEPTH,
  type Message,
  type NamedField,
  type NewMessage,
  set_key,
  type Value,
  type ValueType,
} from "./message/message.ts";
export { annotate, field, field_note } from "./message/notes.ts";
export { pack_message, unpack_message } from "./message/packed.ts";
export { parse_json } from "./message/parse-json.ts";
export { message_reader } from "./message/selector.ts";
export { format_rfc3339, parse_rfc3339, utc_seconds } from "./message/timestamp.ts";
export type { Labels, Metrics } from "./metrics/types.ts";
export { define_decoder, define_encoder, define_filter, define_plugin } from "./spec/define.ts";
export {
  type Option,
  OptionError,
  type OptionFile,
  type Options,
  type OptionValues,
  option,
  type SubDecoder,
} from "./spec/option.ts";

/** What an output script's `process_message` returns. The values are Hindsight's. */
export const RESULT = Object.freeze({ SENT: 0, FAILED: -1, SKIPPED: -2, RETRY: -3, BATCHING: -4, ASYNC: -5 } as const);
