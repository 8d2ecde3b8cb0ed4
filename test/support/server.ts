/** Other people's programs, started by a test on loopback. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { until } from "./host.ts";
import { need } from "./needs.ts";

/** The path of a program, which may be in a folder that only root has on its PATH. */
export function program(context, name, moreFolders = []) {
  const folders = [...process.env.PATH.split(":"), "/usr/sbin", "/sbin", ...moreFolders];
  const file = folders.map((folder) => path.join(folder, name)).find((candidate) => fs.existsSync(candidate));
  need(context, file, `the program ${name}`);
  return file;
}

export async function freePort() {
  const server = net.createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

export function accepts(port) {
  return new Promise((resolve) => {
    const socket = net.connect(port, "127.0.0.1", () => resolve(Boolean(socket.destroy())));
    socket.on("error", () => resolve(false));
  });
}

/** Starts a program in the foreground and waits until `isReady`. It is killed, with its children, when the test ends. */
export async function startServer(context, command, args, { isReady = () => true, ...options } = {}) {
  const child = spawn(command, args, { detached: true, ...options });
  const done = once(child, "close");
  const isRunning = () => child.exitCode === null && child.signalCode === null;
  const server = {
    child,
    output: "",
    async stop(signal = "SIGTERM") {
      child.kill(signal);
      await done;
    },
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream?.on("data", (text) => {
      server.output += text;
    });
  }
  context.onTestFinished(async () => {
    if (isRunning()) process.kill(-child.pid, "SIGKILL");
    await done;
  });
  await until(async () => {
    if (await isReady(server)) return true;
    if (!isRunning()) throw new Error(`${command} exited:\n${server.output}`);
  }, `${command} to be ready`);
  return server;
}
