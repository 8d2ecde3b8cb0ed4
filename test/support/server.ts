/** Other people's programs, started by a test on loopback. */
import { spawn } from "node:child_process";
import dgram from "node:dgram";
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

/** Below those that the system gives to port 0 and to outgoing connections. */
const [FIRST_PORT, PORT_COUNT] = [20_000, 10_000];
let portsTried = 0;

/**
 * A port that nothing else takes while this process lives, for a server that starts late or more than once. Its number is
 * claimed from the other tests' processes by a name in Linux's abstract namespace, which the kernel frees at any exit.
 */
export async function freePort() {
  for (;;) {
    const port = FIRST_PORT + ((process.pid * 31 + portsTried++) % PORT_COUNT);
    const [tcp, udp] = [net.createServer(), dgram.createSocket("udp4")];
    const claim = net.createServer().unref().listen(`\0hindcast-test-port-${port}`);
    if (!(await listens(claim))) continue;
    const isFree = (await listens(tcp.listen(port, "127.0.0.1"))) && (await listens(udp.bind(port, "127.0.0.1")));
    await Promise.all([tcp, udp].map((socket) => once(socket.close(), "close")));
    if (isFree) return port;
  }
}

function listens(socket) {
  return once(socket, "listening").then(Boolean, (error) => {
    if (error.code !== "EADDRINUSE") throw error;
    return false;
  });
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
