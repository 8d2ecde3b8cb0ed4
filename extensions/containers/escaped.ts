import { define_decoder } from "hindcast/sandbox";
import { readLetter, unescapeWith } from "./unescape.ts";

export const spec = define_decoder({
  name: "decoders.escaped",
  summary: "Undoes one level of backslash escapes; the result is the Payload.",
  details: `It knows \`\\a\`, \`\\b\`, \`\\f\`, \`\\n\`, \`\\r\`, \`\\t\`, \`\\v\`, \`\\\\\`, \`\\"\`, \`\\'\` and \`\\/\`. Any other backslash stays, so it
never fails. \`decoders.json\` and \`decoders.docker\` undo JSON's own escapes: this is for text that was escaped once more.`,
  options: {},
  examples: [{ data: String.raw`said \"no\"\tC:\\new \d+`, messages: [{ Payload: 'said "no"\tC:\\new \\d+' }] }],
});

export function decode(data: string): void {
  inject_message({ Payload: unescapeWith(readLetter, data) });
}
