import { expect, test } from "vitest";
import { sized } from "../support/campaign.ts";
import { live } from "../support/live-host.ts";

const VERSIONS = sized(15, 126);

test("a counting script that is replaced again and again under load counts exactly", {
  timeout: 600_000,
}, async (context) => {
  const counter = (version) => `
    export const state = { count: 0, sum: 0, versions: new Set() };
    export function process_message() {
      if (read_message("Payload") === "end") return console.log("at the end");
      state.count++;
      state.sum += Number(read_message("Payload"));
      if (!state.versions.has(${version})) console.log("version ${version} counts");
      state.versions.add(${version});
    }
    export function timer_event() { inject_payload("txt", "", [state.count, state.sum, state.versions.size].join(" ")); }`;
  const breakages = [
    (version) => `${"\n".repeat(version)}${counter(version).slice(0, 150)}`,
    (version) => `${counter(version)}\nthrow new Error("version ${version}");`,
    (version) => `${counter(version)}\nimport "./missing-${version}.ts";`,
    (version) =>
      `${counter(version)}\nexport const state_version = 1; export function migrate() { throw new Error("no ${version}"); }`,
    (version) => `${counter(version)}\nexport const config = { message_matcher: "Type = ${version}" };`,
  ];
  const { space, host, edit } = await live(context, {
    "run/analysis/count.ts": counter(0),
    "run/analysis/still.ts": 'console.log("loading still"); export function process_message() {}',
  });
  // The probe, which tries each new version, comes and goes.
  const { probe: _probe, ...stages } = host.stages();
  let lines = 0;
  const load = setInterval(() => space.append("in.log", Array.from({ length: 20 }, () => `${lines++}\n`).join("")), 10);
  context.onTestFinished(() => clearInterval(load));
  for (let version = 1; version <= VERSIONS; version++) {
    const broken = version % 3 === 0 && breakages[(version / 3) % breakages.length];
    const outcome = broken
      ? /analysis.count does not load, and the old version keeps running/
      : /analysis.count is reloaded/;
    await edit({ "run/analysis/count.ts": (broken || counter)(version) }, outcome);
    // The other versions are replaced whether they have had a message or not.
    if (version % 3 === 1) await host.says(`version ${version} counts`);
  }
  clearInterval(load);
  space.append("in.log", "end\n");
  await host.says(/at the end/);
  expect(host.stages()).toMatchObject(stages);
  await host.stop();
  const [count, sum, versions] = space.read("out.log").split(" ").map(Number);
  expect([count, sum]).toEqual([lines, (lines * (lines - 1)) / 2]);
  expect(versions).toBe(host.stderr.match(/version \d+ counts/g).length);
  expect(host.stderr.match(/loading still/g)).toHaveLength(1);
});
