import { loadHostConfig } from "../config/host-config.ts";
import { Supervisor } from "../supervisor/supervisor.ts";
import { tellReady } from "./launcher.ts";
import { progressLine, summary } from "./progress.ts";
import { log, showStatus } from "./terminal.ts";

const REDRAW_MS = 200;

export async function run({ config, batch }: { config?: string; batch: boolean }): Promise<number> {
  const supervisor = new Supervisor(loadHostConfig(config), batch, log);
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => supervisor.stop());
  process.on("SIGHUP", () => supervisor.rescan());
  supervisor.running.promise.then(tellReady);
  if (!batch) return supervisor.run();

  const seconds = (): number => performance.now() / 1000;
  const draw = (): void => showStatus(progressLine(supervisor.roster, seconds(), process.stderr.columns || 80));
  // The bar would tear the lines of an output that prints to the same terminal.
  const isPrinting = (): boolean =>
    process.stdout.isTTY &&
    [...supervisor.roster.entries.values()].some(
      ({ plan, totals }) => plan.plugin?.name === "stdout" && totals.processed > 0,
    );
  const timer = process.stderr.isTTY
    ? setInterval(() => (isPrinting() ? showStatus("") : draw()), REDRAW_MS)
    : undefined;
  const code = await supervisor.run().finally(() => {
    clearInterval(timer);
    showStatus("");
  });
  process.stderr.write(summary(supervisor.roster, seconds()));
  return code;
}
