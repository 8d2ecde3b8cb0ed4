import { expect, test } from "vitest";
import { residentBytes, until, workspace } from "../support/host.ts";
import { receiver } from "../support/http-receiver.ts";
import { freePort } from "../support/server.ts";

const batches = (url, more) =>
  `plugin = "http"\nurl = "${url}"\nformat = "lines"\nretries = { max_delay = "100ms" }\n${more}`;
const range = (count, from = 0) => [...Array(from + count).keys()].slice(from);

test("while one output's server is down the others keep up, and its backlog stays out of memory", async () => {
  const MEGABYTES = 200;
  const port = await freePort();
  const up = await receiver();
  const space = workspace({
    "in.log": "",
    "run/modules/large.ts":
      'export function decode(n) { inject_message({ Payload: "x".repeat(1e5), Fields: { n: +n } }); }',
    "run/input/in.toml": 'plugin = "file"\npath = "in.log"\ndecoder_module = "run/modules/large.ts"',
    "run/output/up.toml": batches(up.url, '[encoders_json]\nfields = ["n"]'),
    "run/output/down.toml": batches(
      `http://127.0.0.1:${port}`,
      'encoder_module = "encoders.text"\n[encoders_text]\ntemplate = "%n% %Payload%"',
    ),
  });
  const host = await space.start();
  const residentAfter = async (numbers) => {
    space.append("in.log", `${numbers.join("\n")}\n`);
    await until(() => up.requests.at(-1)?.text.endsWith(`:${numbers.at(-1)}}\n`));
    return residentBytes(host.stages().output) / 2 ** 20;
  };
  const before = await residentAfter(range(1000));
  const after = await residentAfter(range(MEGABYTES * 10, 1000));
  expect(after - before).toBeLessThan(MEGABYTES / 2);
  await host.says(/output.down: .*the connection was refused; trying again/);

  const numbers = [];
  const back = await receiver(
    ({ text }) => {
      for (const line of text.split("\n").slice(0, -1)) numbers.push(Number.parseInt(line, 10));
      back.requests.length = 0;
    },
    { port },
  );
  await until(() => numbers.length >= 1000 + MEGABYTES * 10);
  expect(numbers).toEqual(range(1000 + MEGABYTES * 10));
});
