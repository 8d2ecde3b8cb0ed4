/** The analysis stage. It runs the least trusted code, so it loads no driver. */
import { runStage, type Stage } from "../host/stage/stage.ts";
import { AnalysisSandbox } from "./analysis-sandbox.ts";

/** One analysis may read what another says in its last tick, and then needs a last tick after that. */
async function finish(sandboxes: AnalysisSandbox[], stage: Stage): Promise<void> {
  const downstream = sandboxes.filter(({ queues }) => queues.includes("analysis"));
  await Promise.all(sandboxes.filter((sandbox) => !downstream.includes(sandbox)).map((sandbox) => sandbox.finish()));
  const catchUp = (): Promise<unknown> => Promise.all(downstream.map((sandbox) => sandbox.catchUp("analysis")));
  for (let round = 0; round < stage.setup.maxMessageLoops; round++) {
    for (const sandbox of downstream) {
      await catchUp();
      await sandbox.finish();
    }
    await catchUp();
    if (downstream.every(({ isFinished }) => isFinished)) break;
  }
}

runStage({ name: "analysis", create: (plan, stage) => new AnalysisSandbox(plan, stage), finish });
