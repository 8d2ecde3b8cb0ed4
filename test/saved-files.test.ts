import { expect, test } from "vitest";
import { decode, runInput } from "./support/sandbox.ts";

const LINE = '192.0.2.4 - - [05/Mar/2024:10:00:01 +0000] "GET / HTTP/1.1" 404 0 "-" "curl/8"';
const statuses = (messages) => messages.map(({ Fields }) => Fields.status);

test("a line of spaces is as blank as an empty one", async () => {
  expect(statuses(await decode("decoders.nginx.access", `${LINE}\n \t\n${LINE}\n`))).toEqual([404, 404]);
});

test("lines that end in a carriage return alone are refused with the setting that reads them", async () => {
  const data = `${LINE}\r${LINE}\r`;
  const [{ Payload }] = await decode("decoders.nginx.access", data);
  const [setting] = /splitter = \{.*\}/.exec(Payload);
  const { messages } = await runInput(`decoder_module = "decoders.nginx.access"\n${setting}`, data);
  expect(statuses(messages)).toEqual([404, 404]);
});
