/** The input stage. */
import type { Sandbox } from "../host/stage/sandbox.ts";
import { runStage } from "../host/stage/stage.ts";
import { DriverInput } from "./driver-input.ts";
import { ScriptInput } from "./script-input.ts";

runStage<Sandbox>({
  name: "input",
  create: (plan, stage) => (plan.plugin ? new DriverInput(plan, stage) : new ScriptInput(plan, stage)),
});
