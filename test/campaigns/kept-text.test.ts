/** What a script keeps costs only its own size. */
import { expect, test } from "vitest";
import { accessLine, accessLog } from "../support/access-log.ts";
import { sized } from "../support/campaign.ts";
import { workspace } from "../support/host.ts";

const URLS = 50_000;
/** Even the short log is more than twice the limit. */
const PIECES = sized(20, 100);
const LINES_PER_PIECE = 40_000;

test("counting 50,000 URLs spread through a long log fits the default memory limit", {
  timeout: 900_000,
}, async () => {
  const space = workspace({
    "run/input/web.toml": 'plugin = "file"\npath = "access.log"\ndecoder_module = "decoders.nginx.access"',
    "run/analysis/urls.ts": `
      export const state = new Map();
      export function process_message() {
        const url = read_message("Fields[request]").split(" ")[1];
        state.set(url, (state.get(url) ?? 0) + 1);
      }
      export function timer_event() {
        inject_message({ Type: "urls", Fields: { urls: state.size, hits: [...state.values()].reduce((a, b) => a + b) } });
      }`,
    "run/output/result.toml": 'plugin = "file"\npath = "out.jsonl"\nread_queue = "analysis"',
  });
  // Every batch brings a few new URLs, so each would be kept alive by a URL that pointed into it.
  const linesPerUrl = (PIECES * LINES_PER_PIECE) / URLS;
  const piece = accessLog(LINES_PER_PIECE, (n) =>
    accessLine(n, `/articles/PIECE/a-fairly-long-title-${Math.floor(n / linesPerUrl)}`),
  );
  for (let index = 0; index < PIECES; index++) space.append("access.log", piece.replaceAll("PIECE", index));

  const { code, stderr } = await space.batch();
  expect(code, stderr).toBe(0);
  expect(space.json("out.jsonl").map(({ Fields }) => Fields)).toEqual([{ urls: URLS, hits: PIECES * LINES_PER_PIECE }]);
});
