/** Our extensions are tested as a user's are: the examples of their specs, and their `.test.toml` files. */
import { afterAll, expect, test } from "vitest";
import { hostConfigOf } from "../host/config/host-config.ts";
import { installed } from "../host/installation.ts";
import { TrialRunner } from "../host/probe/trial-runner.ts";
import { TEST_HOSTNAME } from "../host/testing/case.ts";
import { findSuites } from "../host/testing/find-suites.ts";
import { runSuite } from "../host/testing/run-suite.ts";

const host = hostConfigOf({ values: { hostname: TEST_HOSTNAME }, places: {} });
const runner = new TrialRunner(host, () => {});
afterAll(() => runner.end());

for (const suite of findSuites([installed("extensions")], host)) {
  test(`hindcast test passes ${suite.title}`, async () => {
    const results = await Array.fromAsync(runSuite(suite, runner, { update: false }));
    expect(results).not.toEqual([]);
    expect(results.filter(({ findings }) => findings.length > 0)).toEqual([]);
  });
}
