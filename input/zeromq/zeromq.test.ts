import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { until, workspace } from "../../test/support/host.ts";
import { firstDifference, MemoryInput, numbered } from "../../test/support/memory-intake.ts";
import { need } from "../../test/support/needs.ts";
import * as plugin from "./zeromq.ts";

async function listening(context, options) {
  const zeromq = await import("zeromq").catch(() => undefined);
  need(context, zeromq, "the npm package zeromq");
  const drops = [];
  const settings = { drop: (reason) => drops.push(reason) };
  const input = new MemoryInput(plugin, { address: ":0", socket_type: "pull", ...options }, settings).start();
  const [, port] = await until(() => /listening on 127.0.0.1:(\d+)/.exec(input.logs.join()));
  const pusher = () => {
    const socket = new zeromq.Push({ linger: 0, sendHighWaterMark: 0 });
    onTestFinished(() => socket.close());
    socket.connect(`tcp://127.0.0.1:${port}`);
    return socket;
  };
  const closed = () => once(net.connect(port, "127.0.0.1").resume(), "close");
  return { input, drops, pusher, closed };
}

test("a connection beyond max_connections is closed and counted, and the others go on", async (context) => {
  const { input, drops, pusher, closed } = await listening(context, { max_connections: 1 });
  const sender = pusher();
  await sender.send("first");
  await input.upTo("first");
  await closed();
  await sender.send("second");
  expect(await input.upTo("second")).toEqual(["first", "second"]);
  expect(drops).toEqual(["connections beyond max_connections"]);
});

// The kernel holds all of a few messages, so their sender falls silent itself.
test.for([50, 3000])(
  "a silent connection is closed, and none of %i messages that wait for longer is lost",
  async (count, context) => {
    const { input, pusher, closed } = await listening(context, { idle_timeout: "1s", high_water_mark: 10 });
    const { lines } = numbered("x".repeat(1000), count);
    const sender = pusher();
    // After the first message, the input stands still for as long as two silent connections last.
    input.onPush = () => {
      input.onPush = () => {};
      return closed().then(closed);
    };
    await sender.send(lines[0]);
    await input.upTo(lines[0]);
    for (const line of lines.slice(1)) await sender.send(line);
    expect(firstDifference(await input.upTo(lines.at(-1)), lines)).toBeUndefined();
  },
);

test("it leaves nothing in the temporary folder, whether it stops or cannot listen", async (context) => {
  const { folder } = workspace();
  vi.stubEnv("TMPDIR", folder);
  onTestFinished(() => vi.unstubAllEnvs());
  const { input } = await listening(context, {});
  const address = input.logs[0].split(" ").at(-1);
  await expect(new MemoryInput(plugin, { address }).run(false)).rejects.toThrow("the address is in use");
  expect(fs.readdirSync(folder)).toHaveLength(1);
  await input.stop();
  expect(fs.readdirSync(folder)).toEqual([]);
});
