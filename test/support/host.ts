/** A working directory of a test's own, and the real `hindcast` command in it. */
import { spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { installed } from "../../host/installation.ts";
import { parse_json } from "../../sandbox-api/library.ts";

/** Polls until the condition gives something truthy, and returns that. */
export async function until(condition, what = String(condition), timeoutMs = 150_000) {
  for (const deadline = Date.now() + timeoutMs; ; await sleep(10)) {
    const result = await condition();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${what}`);
  }
}

/** A zombie counts as gone. */
export function isAlive(pid) {
  try {
    return !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch {
    return false;
  }
}

/** In bytes: what a process has in memory now, or with "VmHWM" the most that it has had. */
export function residentBytes(pid, figure = "VmRSS") {
  return Number(new RegExp(`${figure}:\\s*(\\d+)`).exec(fs.readFileSync(`/proc/${pid}/status`, "latin1"))[1]) * 1024;
}

/** One run of the command, in a process group of its own. */
class Command {
  stdout = "";
  stderr = "";
  /** The exit code or signal, once there is one. */
  code;

  constructor(folder, args, { input, env } = {}) {
    const options = { cwd: folder, detached: true, env: { ...process.env, ...env } };
    this.child = spawn(process.execPath, [installed("bin/hindcast.js"), ...args], options);
    this.pid = this.child.pid;
    for (const name of ["stdout", "stderr"]) {
      this.child[name].setEncoding("utf8").on("data", (text) => {
        this[name] += text;
      });
    }
    this.child.stdin.on("error", () => {});
    if (input !== undefined) this.child.stdin.end(input);
    /** Resolves to the command itself, once it has exited. */
    this.done = new Promise((resolve) => {
      this.child.on("close", (code, signal) => {
        this.code = code ?? signal;
        resolve(this);
      });
    });
  }

  /** Waits for its log to say something. */
  says(pattern) {
    return until(() => {
      const match = this.stderr.match(pattern);
      if (!match && this.code !== undefined)
        throw new Error(`it exited (${this.code}) without saying ${pattern}:\n${this.stderr}`);
      return match;
    }, `the log to say ${pattern}`);
  }

  /** The process ids of its stages, by name. */
  stages() {
    const read = (file) => {
      try {
        return fs.readFileSync(file, "latin1");
      } catch {
        return "";
      }
    };
    const children = read(`/proc/${this.pid}/task/${this.pid}/children`).split(" ").filter(Boolean);
    const named = children.map((pid) => [/stage-(\w+)\.cjs/.exec(read(`/proc/${pid}/cmdline`))?.[1], Number(pid)]);
    return Object.fromEntries(named.filter(([name]) => name));
  }

  stop() {
    this.child.kill("SIGTERM");
    return this.done;
  }

  /** Kills the supervisor and the stages at once. */
  kill() {
    try {
      if (this.code === undefined) process.kill(-this.pid, "SIGKILL");
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
    return this.done;
  }
}

class Workspace {
  folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "hindcast-test-")));
  commands = [];

  path(name) {
    return path.resolve(this.folder, name);
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), content);
    }
  }

  append(name, content) {
    fs.appendFileSync(this.path(name), content);
  }

  /** A file that does not exist yet is empty. */
  read(name) {
    return fs.existsSync(this.path(name)) ? fs.readFileSync(this.path(name), "utf8") : "";
  }

  size(name) {
    return fs.statSync(this.path(name), { throwIfNoEntry: false })?.size ?? 0;
  }

  /** The complete lines of a file. */
  lines(name) {
    return this.read(name).split("\n").slice(0, -1);
  }

  json(name) {
    return this.lines(name).map(parse_json);
  }

  /** `options` are `input` for stdin, and more `env`. */
  spawn(args, options) {
    this.commands.push(new Command(this.folder, args, options));
    return this.commands.at(-1);
  }

  /** Runs a command to its end. */
  hindcast(args, options) {
    return this.spawn(args, { input: "", ...options }).done;
  }

  batch(options) {
    return this.hindcast(["run", "--batch"], options);
  }

  /** Starts `hindcast run`, and waits until its sandboxes are loaded. */
  async start(options) {
    const host = this.spawn(["run"], options);
    await host.says(/running \d+ sandbox/);
    return host;
  }

  /** The journals' messages. */
  async cat(matcher = "TRUE", ...flags) {
    const { stdout, stderr, code } = await this.hindcast(["cat", "-m", matcher, ...flags]);
    if (code !== 0) throw new Error(stderr);
    return stdout.split("\n").slice(0, -1).map(parse_json);
  }

  deadLetters() {
    return this.cat("TRUE", "--dead-letters");
  }
}

/** It is removed, and its commands are killed, when the test ends. A concurrent test passes its context. */
export function workspace(files = {}, context = { onTestFinished }) {
  const made = new Workspace();
  context.onTestFinished(async () => {
    await Promise.all(made.commands.map((command) => command.kill()));
    fs.rmSync(made.folder, { recursive: true, force: true, maxRetries: 5 });
  });
  made.write(files);
  return made;
}
