import os from "node:os";
import path from "node:path";
import { expect, test } from "vitest";
import { parseConfig } from "./config-file.ts";
import { hostConfigOf } from "./host-config.ts";

const read = (text) => hostConfigOf(parseConfig(text, "hindcast.toml"));

test("an empty config gives the defaults, with paths from the working directory", () => {
  expect(read("")).toMatchObject({
    run_path: path.resolve("run"),
    data_path: path.resolve("data"),
    max_record_size: 1 << 20,
    max_message_size: 8 << 20,
    hostname: os.hostname(),
    journal: { retain: 86_400, max_size: 10 * 2 ** 30, full_action: "block", fsync: true },
  });
});

test("Hindsight's names for the paths are accepted", () => {
  expect(read('sandbox_run_path = "/a"\noutput_path = "/b"')).toMatchObject({ run_path: "/a", data_path: "/b" });
});

test("every fault is told at its line, from top to bottom", () => {
  const text = '[analysis_defaults]\nmemory_limit = "1MiB"\n[admin]\nlisten = "localhost:99999"\n[journal]\nretian = 1';
  expect(() => read(text)).toThrow(
    new RegExp(
      [
        '^hindcast.toml:2:1: analysis_defaults.memory_limit is "1MiB"; it must be at least 8MiB',
        'hindcast.toml:4:1: listen is "localhost:99999"; it must be like "127.0.0.1:5580"',
        'hindcast.toml:6:1: unknown key "retian"; did you mean "retain"\\?$',
      ].join("\n"),
    ),
  );
});
