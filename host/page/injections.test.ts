import { expect, test } from "vitest";
import { LatestInjections } from "./injections.ts";

const timeOf = (n) => new Date(n * 1000).toISOString();
const payload = (name, Payload, n = 0) => ({
  Type: "inject_payload",
  Timestamp: timeOf(n),
  Payload,
  Fields: { payload_name: name },
});

test("a newer payload replaces its namesake, and an older one only fills a gap", () => {
  const latest = new LatestInjections();
  latest.add(payload("a", "first"));
  latest.add(payload("b", "only"));
  const { revision } = latest;
  latest.add(payload("a", "second"));
  latest.add(payload("a", "older"), true);
  latest.add(payload("c", "gap"), true);
  expect(latest.since(revision).payloads.map(({ text }) => text)).toEqual(["second", "gap"]);
});

test("a script that injects without end pushes out the oldest, and an alert that fires outlasts those that do not", () => {
  const latest = new LatestInjections();
  for (let n = 0; n < 20; n++) latest.add(payload(`p${n}`, "x".repeat(2 << 20), n));
  for (let n = 0; n < 300; n++)
    latest.add({ Type: "alert", Timestamp: timeOf(n), Fields: { alert: `a${n}`, status: n ? "resolved" : "firing" } });
  const { payloads, alerts } = latest.since(0);
  expect([payloads.length, payloads[0].name, payloads[0].is_cut, latest.evictedAt]).toEqual([16, "p4", true, 20]);
  expect([alerts.length, alerts[0].id, alerts[1].id]).toEqual([200, "a0", "a101"]);
});
