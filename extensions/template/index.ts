export { type BuilderSettings, MESSAGE_OPTIONS, message_builder } from "./message-builder.ts";
export { current_reader, selection_visitor, TIME_FORMAT_OPTIONS } from "./selection.ts";
export { type Captures, type Template, text_template, value_template } from "./template.ts";
export { quoted, text_of } from "./text.ts";
export { TYPE_OPTIONS, type_converter } from "./types.ts";
export { type Place, place_of, value_reader } from "./value-reader.ts";
