import { define_decoder, is_record, parse_json } from "hindcast/sandbox";

export const spec = define_decoder({
  name: "decoders.json",
  summary: "Reads a JSON object; its keys become the fields.",
  options: {},
  examples: [{ data: '{"level":"warn","user":{"id":7}}', messages: [{ Fields: { level: "warn", user: { id: 7 } } }] }],
});

export function decode(data: string): string | undefined {
  const value = parse_json(data);
  if (!is_record(value)) return "expected a JSON object";
  inject_message({ Fields: value });
  return undefined;
}
