/** The examples of docs/analysis.md, and what it says of the libraries inside isolates. */
import { expect, test } from "vitest";
import { startAnalysis } from "../support/analysis.ts";
import { workspace } from "../support/host.ts";
import { filesOf } from "../support/manual.ts";
import { runInput } from "../support/sandbox.ts";

const FILES = filesOf("docs/analysis.md");

test("the examples run together, and find what is in a log", async () => {
  // Two requests a minute for three hours. Each hour has ten new visitors, and ten minutes of the second are bad.
  const lines = Array.from({ length: 360 }, (_, at) => {
    const clock = new Date(at * 30_000).toISOString().slice(11, 19);
    const status = at >= 180 && at < 200 ? 502 : 200;
    return `10.0.${Math.floor(at / 120)}.${at % 10} - - [05/Mar/2024:${clock} +0000] "GET / HTTP/1.1" ${status} 512 "-" "-"\n`;
  });
  const input = 'plugin = "file"\npath = "access.log"\ndecoder_module = "decoders.nginx.access"';
  const space = workspace({ ...FILES, "access.log": lines.join(""), "run/input/web.toml": input });
  const { code, stdout } = await space.batch();
  expect(code).toBe(0);
  expect(stdout).toMatch(/^percentiles,Hostname=\S+,status=502 count=10,min=512,p50=512,p90=512,p99=512,max=512 \d+$/m);

  const messages = await space.cat("Type == 'alert' || Type == 'inject_payload'");
  const payload = (name) => JSON.parse(messages.findLast(({ Fields }) => Fields.payload_name === name).Payload);
  expect([payload("visitors").rows, payload("all_visitors")]).toEqual([[[10], [10]], [{ visitors: 20 }]]);
  const alerts = messages
    .filter(({ Type }) => Type === "alert")
    .map(({ Fields }) => `${Fields.alert} ${Fields.status}`);
  expect(alerts.sort()).toEqual([
    "analysis.errors firing",
    "analysis.errors resolved",
    "surge firing",
    "surge resolved",
  ]);
});

test("a script bundles only the classes that it imports", async () => {
  const space = workspace(FILES);
  const { plan } = await startAnalysis({ filename: space.path("run/analysis/visitors.ts") });
  const classes = [...plan.code[0].code.matchAll(/var (\w+) = class/g)].map((match) => match[1]);
  expect(classes.sort()).toEqual(["CircularBuffer", "HyperLogLog", "TumblingWindows"]);
});

test("two modules of a chain can each remember an instance of one library class", async () => {
  const space = workspace({
    "once.ts": `import { BloomFilter } from "@hindcast/sketches";
      export function decode(data) {
        const seen = (source_state().seen ??= new BloomFilter({ capacity: 100 }));
        if (seen.add(data)) inject_message({ Payload: data.toLowerCase() });
      }`,
  });
  const step = { module: space.path("once.ts") };
  const { messages } = await runInput({ chain: [step, step] }, ["a\nb\n", "a\nB\nc\n"]);
  expect(messages.map(({ Payload }) => Payload)).toEqual(["a", "b", "c"]);
});
