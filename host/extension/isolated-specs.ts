import { hostConfigOf } from "../config/host-config.ts";
import { installed } from "../installation.ts";
import type { Log } from "../log.ts";
import { planSubject } from "../probe/subject.ts";
import { messagesIn, together } from "../probe/trial.ts";
import { TrialRunner } from "../probe/trial-runner.ts";
import { UserError } from "../user-error.ts";
import { checkSpec } from "./spec-check.ts";
import type { SpecReader } from "./spec-reader.ts";

/** No such file exists. */
const DRAFT = installed("spec-finder.js");

/** A third party's module tells its spec inside an isolate, in the probe process and under the default limits. */
export async function withIsolatedSpecs<T>(log: Log, action: (readSpec: SpecReader) => Promise<T>): Promise<T> {
  const host = hostConfigOf({ values: {}, places: {} });
  const runner = new TrialRunner(host, log);
  const readSpec: SpecReader = async (finder) => {
    const decoder = `import * as library from "hindcast/sandbox";
      const spec = (${finder})(library);
      export function decode() { inject_message({ Payload: JSON.stringify(spec) }); }`;
    const { plan } = await planSubject({ name: DRAFT, kind: "decoder" }, host, { drafts: new Map([[DRAFT, decoder]]) });
    const { json, stopped } = together(await runner.run(plan, [{ type: "records", records: ["spec"] }]));
    // A place in the draft would mean nothing to the module's author.
    if (stopped) throw new UserError(stopped.replace(/(?: at )?\S*spec-finder\.js[:\d]*(?:: )?/g, ""));
    const { Type, Payload } = messagesIn(json)[0] ?? {};
    if (Type !== undefined) throw new UserError(`its spec must be plain data: ${Payload}`);
    const spec = JSON.parse(String(Payload));
    checkSpec(spec);
    return spec;
  };
  try {
    return await action(readSpec);
  } finally {
    await runner.end();
  }
}
