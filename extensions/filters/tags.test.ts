import { expect, test } from "vitest";
import { filter, jsonLines, runOutput } from "../../test/support/sandbox.ts";

const tagsOf = (messages) => messages.map(({ Fields }) => Fields?.tags);

test("logstash-metlog's example routes timers and counters, and catches the rest", async () => {
  const claims = ["output_text", "output_statsd", "output_sentry", "output_cef"];
  const chain = [
    {
      module: "filters.tagger",
      options: { pattern: ["type", "timer", "type", "counter"], add_tag: ["output_statsd"] },
    },
    { module: "filters.catchall", options: { tags: claims, add_tag: ["filter-catchall"] } },
    {
      module: "filters.match",
      options: { keep: "Fields[tags.output_statsd] == TRUE || Fields[tags.filter-catchall] == TRUE" },
    },
  ];
  const messages = [{ Type: "timer" }, { Type: "counter" }, { Type: "oldstyle" }, { Fields: { tags: ["output_cef"] } }];
  const { text } = await runOutput({ chain }, messages);
  expect(tagsOf(jsonLines(text))).toEqual([
    { output_statsd: true },
    { output_statsd: true },
    { "filter-catchall": true },
  ]);
});

test("a path reaches into fields, one that is absent is ignored, and earlier tags stay", async () => {
  const options = { pattern: ["fields/absent", "", "fields/http/status", 500], add_tag: "alert" };
  const messages = [
    { Fields: { http: { status: "500" }, tags: ["old"] } },
    { Fields: { http: { status: 500 }, tags: { env: "prod" } } },
    { Fields: { http: { status: 200 } } },
  ];
  const result = await filter("filters.tagger", messages, options);
  expect(tagsOf(result.messages)).toEqual([{ old: true, alert: true }, { env: "prod", alert: true }, undefined]);
});

test("by default any tag claims a message", async () => {
  const { messages } = await filter("filters.catchall", [{ Fields: { tags: { a: true } } }, {}]);
  expect(tagsOf(messages)).toEqual([{ a: true }, { "filter-catchall": true }]);
});

test("a name without its value is refused at load", async () => {
  await expect(filter("filters.tagger", [], { pattern: ["type"], add_tag: "a" })).rejects.toThrow(
    "names and values in turn",
  );
});
