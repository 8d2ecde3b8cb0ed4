/** Baker's line of statistics. */
import type { SandboxStatus, Status } from "../admin/status.ts";
import type { Roster } from "../supervisor/roster.ts";

/** Returns the function that makes each next line. */
export function statsLines(roster: Roster): (status: Status) => string {
  let before = { written: 0, read: 0 };
  return ({ sandboxes, started_at, time }) => {
    const sum = (stage: string, read: (sandbox: SandboxStatus) => number): number =>
      sandboxes.reduce((total, sandbox) => total + (sandbox.stage === stage ? read(sandbox) : 0), 0);
    const counter = (name: string): number =>
      sum("output", (sandbox) => roster.entries.get(sandbox.name)?.driverMetrics.count(name) ?? 0);
    const read = sum("input", ({ totals }) => totals.processed);
    const written = sum("output", (one) => Math.max(0, one.totals.processed - one.totals.failures - filtered(one)));
    const seconds = Math.max(1, (Date.parse(time) - Date.parse(started_at)) / 1000);
    const groups = {
      "1s": { w: Math.max(0, written - before.written), r: Math.max(0, read - before.read) },
      total: { w: written, r: read, u: counter("uploads") },
      speed: { w: Math.round(written / seconds), r: Math.round(read / seconds) },
      errors: {
        p: sum("input", ({ totals }) => totals.failures),
        i: sum("input", (one) => one.totals.dropped - filtered(one)),
        f: sum("input", filtered) + sum("output", filtered),
        o: sum("output", ({ totals }) => totals.failures),
        u: counter("upload_failures"),
      },
    };
    before = { written, read };
    const textOf = (group: object): string =>
      Object.entries(group)
        .map((pair) => pair.join(":"))
        .join(" ");
    return `Stats: ${Object.entries(groups)
      .map(([name, group]) => `${name}[${textOf(group)}]`)
      .join(" ")}`;
  };
}

/** The reason of a module's drop begins with the module's name. */
function filtered({ drops, modules }: SandboxStatus): number {
  const own = Object.entries(drops).filter(([reason]) => modules.some((name) => reason.startsWith(name)));
  return own.reduce((sum, [, count]) => sum + count, 0);
}
