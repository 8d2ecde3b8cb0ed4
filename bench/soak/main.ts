import fs from "node:fs";
import { parseArgs } from "node:util";
import { BenchError } from "../bench-error.ts";
import { runCommand } from "../command.ts";
import { Workbench } from "../live/running.ts";
import { pipeline } from "./pipeline.ts";
import { Receiver } from "./receiver.ts";
import { soak } from "./soak.ts";

const USAGE = `Usage: npm run soak -- [OPTION]...

  --minutes N      How long to run (default: 20)
  --host-log FILE  Keep the host's log there
  --help           Print this text

Runs one host on Linux, at 1,000 lines a second, with rotation, reloads, a failing output and hostile scripts. The first
quarter is a warm-up. It fails if memory, descriptors or disk grow by a tenth after that, if a stage then
restarts, or if a total is wrong. A run of a few minutes is still warming up when it ends.`;

function parseOptions(): { minutes: number; "host-log"?: string; help?: boolean } {
  try {
    const { values } = parseArgs({
      options: {
        minutes: { type: "string", default: "20" },
        "host-log": { type: "string" },
        help: { type: "boolean" },
      },
    });
    const minutes = Number(values.minutes);
    if (!(minutes >= 1)) throw new Error(`--minutes is "${values.minutes}"; give a number, at least 1`);
    return { ...values, minutes };
  } catch (error) {
    throw new BenchError(`${(error as Error).message}\n\n${USAGE}`);
  }
}

await runCommand(async (signal) => {
  const { minutes, "host-log": logFile, help } = parseOptions();
  if (help) return console.log(USAGE);
  if (process.platform !== "linux") throw new BenchError("the figures come from /proc; run the soak on Linux");
  const [bench, receiver] = [new Workbench(signal), new Receiver()];
  try {
    const host = await bench.host(pipeline(await receiver.listen()));
    const verdicts = await soak(bench, host, receiver, minutes).finally(() => {
      if (logFile) fs.writeFileSync(logFile, host.log);
    });
    for (const { holds, text } of verdicts) console.log(`${holds ? "ok    " : "FAILED"} ${text}`);
    if (verdicts.some(({ holds }) => !holds)) process.exitCode = 1;
  } finally {
    receiver.close();
    await bench.close();
  }
});
