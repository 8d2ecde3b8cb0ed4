/** What must stay flat, and whether it did. */
import fs from "node:fs";
import path from "node:path";
import type { Program } from "../live/running.ts";
import { descriptorCount, ownBytes } from "../proc.ts";

const MIB = 2 ** 20;
const TOLERANCE = 0.1;

const LEVELS: { name: string; read(host: Program): number }[] = [
  // Not the whole PSS: the host's share of Node's own code moves by 30 MiB as other programs that use it come and go.
  { name: "memory (MiB)", read: (host) => sumOver(host, ownBytes) / MIB },
  { name: "descriptors", read: (host) => sumOver(host, descriptorCount) },
  { name: "disk (MiB)", read: (host) => folderBytes(path.join(host.folder, "data")) / MIB },
];

export type Sample = number[];

export interface Verdict {
  holds: boolean;
  text: string;
}

export function sample(host: Program): Sample {
  return LEVELS.map(({ read }) => read(host));
}

export function describeSamples(samples: Sample[]): string {
  return LEVELS.map(({ name }, level) => `${name} ${median(samples, level).toFixed(1)}`).join(", ");
}

/** Medians, since each hostile script and each collection makes a spike. */
export function judgeLevels(samples: Sample[]): Verdict[] {
  const third = Math.ceil(samples.length / 3);
  return LEVELS.map(({ name }, level) => {
    const [early, late] = [median(samples.slice(0, third), level), median(samples.slice(-third), level)];
    const peak = Math.max(...samples.map((values) => values[level]!));
    const holds = early > 0 && late <= early * (1 + TOLERANCE);
    const figures = `${early.toFixed(1)} in the first third, ${late.toFixed(1)} in the last, ${peak.toFixed(1)} at most`;
    return { holds, text: `${name} ${holds ? "stayed flat" : "grew"}: ${figures}` };
  });
}

function sumOver(host: Program, measure: (pid: number) => number): number {
  return host.pids().reduce((sum, pid) => sum + measure(pid), 0);
}

function median(samples: Sample[], level: number): number {
  return samples.map((values) => values[level]!).sort((a, b) => a - b)[samples.length >> 1]!;
}

function folderBytes(folder: string): number {
  return fs
    .readdirSync(folder, { recursive: true, encoding: "utf8" })
    .reduce((sum, name) => sum + (fs.statSync(path.join(folder, name), { throwIfNoEntry: false })?.size ?? 0), 0);
}
