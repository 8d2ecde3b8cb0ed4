import { expect, test } from "vitest";
import { accessLine, accessLog } from "../support/access-log.ts";
import { sized } from "../support/campaign.ts";
import { EVERY_VICTIM, killSoon } from "../support/chaos.ts";
import { until, workspace } from "../support/host.ts";
import { firstDifference } from "../support/memory-intake.ts";
import { seeded } from "../support/random.ts";

const KILLS = sized(1, 7) * EVERY_VICTIM.length;
const LINES = KILLS * 2500;

const RUN = {
  "run/input/web.toml": 'plugin = "file"\npath = "access.log"\ndecoder_module = "decoders.nginx.access"',
  "run/analysis/count.ts": `
    export const config = { message_matcher: "Fields[status] != NIL" };
    export const state = { seen: 0, bytes: 0, hits: new Map() };
    let seenSinceLoad = 0;
    export function process_message() {
      const status = read_message("Fields[status]");
      state.hits.set(status, (state.hits.get(status) ?? 0) + 1);
      state.bytes += read_message("Fields[body_bytes_sent]");
      seenSinceLoad++;
      if (++state.seen % 100 === 0) inject_message({ Type: "count", Fields: { ...state, hits: [...state.hits] } });
      if (seenSinceLoad === 1) console.log("resumed at " + state.seen);
    }`,
  // So few messages match that the host picks them out for it.
  "run/analysis/rare.ts": `
    export const config = { message_matcher: "Fields[status] == 500 && Fields[remote_addr] < '192.0.2.12'" };
    export const state = { seen: 0 };
    export function process_message() {
      inject_message({ Type: "rare", Pid: ++state.seen, Payload: read_message("Fields[request]") });
    }`,
  "run/output/rare.toml": `plugin = "file"\npath = "rare.jsonl"\nmessage_matcher = "Type == 'rare'"`,
  "run/output/lines.toml": 'plugin = "file"\npath = "lines.jsonl"\nread_queue = "input"',
  "run/output/counts.toml": `plugin = "file"\npath = "counts.jsonl"\nmessage_matcher = "Type == 'count'"`,
};

/** A decoded line has a time of its own. Every other message is stamped with the present. */
function withoutGenerated(text) {
  return text.replace(/"Uuid":"[^"]+",(?:"Timestamp":"(?!2024)[^"]+",)?/g, "");
}

test("kill -9 at any moment changes no result", { timeout: 900_000 }, async () => {
  const log = Buffer.from(accessLog(LINES, (n) => (n % 1000 === 999 ? `damaged é ${n}\n` : accessLine(n))));
  const calm = workspace({ ...RUN, "access.log": log });
  expect((await calm.batch()).code).toBe(0);
  expect(calm.lines("lines.jsonl")).toHaveLength(LINES);
  expect(calm.lines("rare.jsonl").length).toBeGreaterThan(LINES / 100);

  const space = workspace({ ...RUN, "access.log": "" });
  const random = seeded(9);
  const sizes = () => ["lines.jsonl", "counts.jsonl"].map((name) => space.size(name));
  let written = 0;
  // Pieces end anywhere, also inside a line or a character.
  const grow = (share) => {
    const piece = log.subarray(written, written + Math.floor(log.length * share));
    space.append("access.log", piece);
    written += piece.length;
  };
  let host = await space.start();
  for (let kill = 0; kill < KILLS; kill++) {
    // Most kills meet a host that is at work. The others meet one that is still recovering.
    if (random.below(5) > 0) {
      const before = sizes();
      grow(0.1 / KILLS);
      await until(() => sizes().every((size, index) => size > before[index]), "both outputs to grow");
    }
    grow(0.89 / KILLS);
    host = await killSoon(space, host, EVERY_VICTIM[kill % EVERY_VICTIM.length], random);
  }
  await until(() => space.size("counts.jsonl") > calm.size("counts.jsonl") * 0.6, "most lines to be counted");
  await host.kill();
  grow(1);
  expect((await space.batch()).code).toBe(0);

  for (const name of ["lines.jsonl", "counts.jsonl", "rare.jsonl"]) {
    const [actual, wanted] = [space, calm].map((one) => withoutGenerated(one.read(name)).split("\n"));
    expect(firstDifference(actual, wanted), name).toBeUndefined();
  }
  const ids = space.read("lines.jsonl").match(/"Uuid":"[^"]+"/g);
  expect(new Set(ids).size).toBe(LINES);

  const said = space.commands.map(({ stderr }) => stderr).join("");
  const resumptions = [...said.matchAll(/resumed at (\d+)/g)].map((match) => Number(match[1]));
  expect(resumptions).toEqual(resumptions.toSorted((a, b) => a - b));
  expect(resumptions.at(-1)).toBeGreaterThan(LINES / 2);
  expect(said).not.toMatch(/ error /);
});
