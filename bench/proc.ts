// Figures from Linux's /proc; see proc(5).
import fs from "node:fs";

/** USER_HZ, the unit of the times in /proc. It does not follow the kernel's own tick rate. */
const TICKS_PER_SECOND = 100;
const STAT_FIELD = { state: 3, ppid: 4, utime: 14, stime: 15, cutime: 16, cstime: 17 } as const;

export function listProcesses(): number[] {
  return fs.readdirSync("/proc").map(Number).filter(Number.isInteger);
}

/** 0 for a process that has gone. */
export function parentOf(pid: number): number {
  return Number(readStat(pid, "ppid") ?? 0);
}

export function isRunning(pid: number): boolean {
  const state = readStat(pid, "state");
  return state !== undefined && state !== "Z";
}

/** User and system time of the children that we have waited for, and of those that they waited for in turn. */
export function childrenCpuSeconds(): number {
  return (Number(readStat(process.pid, "cutime")) + Number(readStat(process.pid, "cstime"))) / TICKS_PER_SECOND;
}

/** User and system time of all of a process's threads. 0 for a process that has gone. */
export function cpuSeconds(pid: number): number {
  return (Number(readStat(pid, "utime") ?? 0) + Number(readStat(pid, "stime") ?? 0)) / TICKS_PER_SECOND;
}

/** Resident bytes, a page that N processes share counting as 1/N. 0 for a process that has gone. */
export function pssBytes(pid: number): number {
  return rollupBytes(pid, ["Pss"]);
}

/** The same without the pages of mapped files, and with what is swapped out. */
export function ownBytes(pid: number): number {
  return rollupBytes(pid, ["Pss_Anon", "Pss_Shmem", "SwapPss"]);
}

/** 0 for a process that has gone. */
export function descriptorCount(pid: number): number {
  return unlessGone(() => fs.readdirSync(`/proc/${pid}/fd`).length) ?? 0;
}

function rollupBytes(pid: number, fields: string[]): number {
  const lines = [...(readEntry(pid, "smaps_rollup") ?? "").matchAll(/^(\w+):\s+(\d+) kB$/gm)];
  return lines.reduce((sum, [, field, size]) => sum + (fields.includes(field!) ? Number(size) * 1024 : 0), 0);
}

function readStat(pid: number, field: keyof typeof STAT_FIELD): string | undefined {
  const stat = readEntry(pid, "stat");
  // Field 2 is the command in parentheses, and may itself hold spaces and parentheses.
  return stat?.slice(stat.lastIndexOf(")") + 2).split(" ")[STAT_FIELD[field] - STAT_FIELD.state];
}

function readEntry(pid: number, name: string): string | undefined {
  return unlessGone(() => fs.readFileSync(`/proc/${pid}/${name}`, "utf8"));
}

function unlessGone<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // EACCES is what an exiting process can answer, or another user's under hidepid.
    if (code === "ENOENT" || code === "ESRCH" || code === "EACCES") return undefined;
    throw error;
  }
}
