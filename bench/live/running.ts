/** Programs that a gauge starts, watches and ends. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BenchError } from "../bench-error.ts";
import { CHECKOUT, type Options } from "../options.ts";
import { cpuSeconds, pssBytes } from "../proc.ts";
import { ProcessTree } from "../process-tree.ts";

const PATIENCE_MS = 300_000;

export const HINDCAST: string = path.join(CHECKOUT, "bin/hindcast.js");

export type Files = { [name: string]: string | Uint8Array };

/** A measurement of hosts that keep running. It returns lines to print. */
export interface Gauge {
  name: string;
  title: string;
  run(options: Options, bench: Workbench): Promise<string[]>;
}

export class Program {
  readonly folder: string;
  log = "";
  private readonly child: ChildProcess;
  private readonly tree: ProcessTree;

  constructor(command: string, args: string[], folder: string) {
    this.folder = folder;
    this.child = spawn(command, args, { cwd: folder, stdio: ["ignore", "ignore", "pipe"] });
    this.tree = new ProcessTree(this.child.pid!);
    this.child.stderr!.setEncoding("utf8").on("data", (text: string) => {
      this.log += text;
    });
  }

  get hasEnded(): boolean {
    return this.child.exitCode !== null;
  }

  pids(): number[] {
    return this.tree.scan();
  }

  /** Of all its processes together. */
  usage(): { bytes: number; cpuSeconds: number } {
    const sum = (measure: (pid: number) => number): number =>
      this.pids().reduce((total, pid) => total + measure(pid), 0);
    return { bytes: sum(pssBytes), cpuSeconds: sum(cpuSeconds) };
  }

  async kill(): Promise<void> {
    if (this.tree.kill() > 0 && !this.hasEnded) await once(this.child, "exit");
  }
}

export class Workbench {
  readonly signal: AbortSignal;
  private readonly scratch = fs.mkdtempSync(path.join(os.tmpdir(), "hindcast-bench-"));
  private programs: Program[] = [];

  constructor(signal: AbortSignal) {
    this.signal = signal;
  }

  folder(files: Files): string {
    const folder = fs.mkdtempSync(path.join(this.scratch, "run-"));
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
      fs.writeFileSync(path.join(folder, name), content);
    }
    return folder;
  }

  async start(command: string, args: string[], files: Files, ready: RegExp): Promise<Program> {
    const program = new Program(command, args, this.folder(files));
    this.programs.push(program);
    await this.until(() => ready.test(program.log));
    return program;
  }

  host(files: Files): Promise<Program> {
    return this.start(process.execPath, [HINDCAST, "run"], files, /running \d+ sandbox/);
  }

  async until(condition: () => boolean): Promise<void> {
    for (const deadline = Date.now() + PATIENCE_MS; !condition(); await this.pause(20)) {
      if (Date.now() < deadline && !this.programs.some(({ hasEnded }) => hasEnded)) continue;
      throw new BenchError(`it got no further:\n${this.programs.map(({ log }) => log.slice(-1000)).join("\n")}`);
    }
  }

  pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.signal });
  }

  /** Ends all programs, and removes their files. */
  async clear(): Promise<void> {
    await Promise.all(this.programs.splice(0).map((program) => program.kill()));
    for (const name of fs.readdirSync(this.scratch))
      fs.rmSync(path.join(this.scratch, name), { recursive: true, maxRetries: 3 });
  }

  async close(): Promise<void> {
    await this.clear();
    fs.rmdirSync(this.scratch);
  }
}
