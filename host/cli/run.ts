import { loadHostConfig } from "../config/host-config.ts";
import { Supervisor } from "../supervisor/supervisor.ts";
import { noteWarm } from "../warm.ts";
import { tellReady } from "./launcher.ts";
import { progressLine, summary } from "./progress.ts";
import { statsLines } from "./stats.ts";
import { log, logging, say, showStatus } from "./terminal.ts";

const REDRAW_MS = 200;

interface Arguments {
  config?: string;
  batch: boolean;
  stats: boolean;
  profile?: string;
}

export async function run({ config, batch, stats, profile: file }: Arguments): Promise<number> {
  const host = loadHostConfig(config);
  const profile = file === undefined ? undefined : await (await import("./profile.ts")).startProfile(file);
  const supervisor = new Supervisor(host, batch, log, profile?.tree);
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => supervisor.stop());
  process.on("SIGHUP", () => supervisor.rescan());
  supervisor.running.promise.then(tellReady).then(noteWarm);

  const nextLine = statsLines(supervisor.roster);
  const sayStats = (): void => say("info", nextLine(supervisor.status()));
  const timer = stats ? setInterval(sayStats, 1000) : undefined;
  const code = await (batch && !logging.quiet ? runWithProgress(supervisor) : supervisor.run());
  clearInterval(timer);
  if (stats) sayStats();
  await profile?.finish();
  return code;
}

async function runWithProgress(supervisor: Supervisor): Promise<number> {
  const seconds = (): number => performance.now() / 1000;
  const draw = (): void => showStatus(progressLine(supervisor.roster, seconds(), process.stderr.columns || 80));
  // The bar would tear the lines of an output that prints to the same terminal.
  const isPrinting = (): boolean =>
    process.stdout.isTTY &&
    [...supervisor.roster.entries.values()].some(
      ({ plan, totals }) => plan.plugin?.name === "stdout" && totals.processed > 0,
    );
  const timer =
    process.stderr.isTTY && logging.format === "pretty"
      ? setInterval(() => (isPrinting() ? showStatus("") : draw()), REDRAW_MS)
      : undefined;
  const code = await supervisor.run().finally(() => {
    clearInterval(timer);
    showStatus("");
  });
  say("info", summary(supervisor.roster, seconds()).trimEnd());
  return code;
}
