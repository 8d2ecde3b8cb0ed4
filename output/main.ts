/** The output stage. */
import type { ReaderSandbox } from "../host/stage/reader-sandbox.ts";
import { runStage } from "../host/stage/stage.ts";
import { DriverOutput } from "./driver-output.ts";
import { ScriptOutput } from "./script-output.ts";

runStage<ReaderSandbox>({
  name: "output",
  create: (plan, stage) => (plan.plugin ? new DriverOutput(plan, stage) : new ScriptOutput(plan, stage)),
  async finish(sandboxes) {
    await Promise.all(
      sandboxes.filter((sandbox) => sandbox instanceof ScriptOutput).map((sandbox) => sandbox.finish()),
    );
  },
});
