/** Samples this process's main thread with V8's profiler. */
import { type Profiler, Session } from "node:inspector/promises";
import type { Frame, Stack } from "./call-tree.ts";

/** So much is lost if the process is killed. */
const HANDOVER_MS = 5000;

/** Hands over its stacks now and then, and whenever the function that it returns is called. */
export async function profileThread(handOver: (stacks: Stack[]) => void): Promise<() => Promise<void>> {
  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.start");
  let previous = process.threadCpuUsage();
  const flush = async (): Promise<void> => {
    const [{ profile }] = await Promise.all([session.post("Profiler.stop"), session.post("Profiler.start")]);
    const { user, system } = process.threadCpuUsage(previous);
    previous = process.threadCpuUsage();
    handOver(stacksOf(profile, user + system));
  };
  setInterval(flush, HANDOVER_MS).unref();
  return flush;
}

/** V8 samples by the wall clock, so the thread's CPU time is shared out among the samples. */
function stacksOf({ nodes }: Profiler.Profile, microseconds: number): Stack[] {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const found: { frames: Frame[]; hits: number }[] = [];
  const walk = ({ children = [] }: Profiler.ProfileNode, callers: Frame[]): void => {
    for (const node of children.map((id) => byId.get(id)!)) {
      const { functionName, url, lineNumber } = node.callFrame;
      const frames = [...callers, { functionName, url, lineNumber }];
      if (node.hitCount && functionName !== "(idle)") found.push({ frames, hits: node.hitCount });
      walk(node, frames);
    }
  };
  walk(nodes[0]!, []);
  const total = found.reduce((sum, { hits }) => sum + hits, 0);
  return found.map(({ frames, hits }) => ({ frames, microseconds: (microseconds * hits) / total }));
}
