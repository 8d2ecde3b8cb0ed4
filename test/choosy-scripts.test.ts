import { expect, test } from "vitest";
import { workspace } from "./support/host.ts";

const COUNT = 60_000;
const LINES = Array.from({ length: COUNT }, (_, n) => `{"n":${n},"kind":${n % 50},"text":"line ${n} of the log"}\n`);

const script = (matcher, padding) => `
  export const config = { message_matcher: ${JSON.stringify(matcher)} };
  export const state = { seen: 0 };
  export function process_message() {
    const { Uuid, Timestamp, Logger, Hostname, Fields } = read_message();
    const Payload = [state.seen++, Uuid, Timestamp, Logger, Hostname, JSON.stringify(Fields)].join(" ");
    inject_message({ Type: "seen", Payload, Fields: { padding: String(Fields.n).padEnd(${padding}) } });
  }`;

test("a script that wants few messages gets the same as if it were handed whole batches, however much it injects", async () => {
  const space = workspace({
    "in.log": LINES.join(""),
    "run/input/in.toml": 'plugin = "file"\npath = "in.log"\ndecoder_module = "decoders.json"',
    // Nothing but an isolate runs a pattern, so this one cannot be chosen for.
    "run/analysis/whole.ts": script("Fields[kind] == 7 || Payload =~ '^%d'", 0),
    "run/analysis/gleaned.ts": script("Fields[kind] == 7", 0),
    "run/analysis/loud.ts": script("Fields[kind] == 7", 20_000),
    "run/output/out.toml": `plugin = "file"\npath = "out.json"\nmessage_matcher = "Type == 'seen'"
      [encoders_json]\nfields = ["Logger", "Payload"]`,
  });
  const { code, stderr } = await space.batch();
  expect(code, stderr).toBe(0);
  const seen = Object.groupBy(space.json("out.json"), ({ Logger }) => Logger);
  const [whole, ...others] = ["whole", "gleaned", "loud"].map((name) =>
    seen[`analysis.${name}`].map(({ Payload }) => Payload),
  );
  expect(whole.length).toBe(COUNT / 50);
  expect(others).toEqual([whole, whole]);
});
