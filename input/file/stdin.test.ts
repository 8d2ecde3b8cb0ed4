import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { ISOLATE_FLAGS } from "../../host/isolate/flags.ts";

const MIB = 2 ** 20;

/** The driver reads descriptor 0, so it needs a process of its own. */
const READER = `import { readStdin } from "${new URL("stdin.ts", import.meta.url)}";
  let read = 0;
  await readStdin({
    signal: new AbortController().signal,
    checkpoints: () => new Map(),
    framer: () => ({ split: ({ length }) => ((read += length), { records: [], used: length }) }),
    push() {},
    committed() {},
    idle() {},
    forget() {
      gc();
      gc();
      console.log(JSON.stringify({ read, held: process.memoryUsage().arrayBuffers }));
    },
  });`;

test("what has been read from standard input is not kept in memory", () => {
  const args = [...ISOLATE_FLAGS, "--input-type=module", "--eval", READER];
  const { read, held } = JSON.parse(execFileSync(process.execPath, args, { input: Buffer.alloc(32 * MIB) }));
  expect(read).toBe(32 * MIB);
  expect(held).toBeLessThan(16 * MIB);
});

test("a version that replaces one that is waiting gets the bytes that come next", async () => {
  const script = `import { readStdin } from "${new URL("stdin.ts", import.meta.url)}";
    const run = (signal, idle) => readStdin({
      signal,
      checkpoints: () => new Map(),
      framer: () => ({ split: (bytes) => (process.stdout.write(bytes), { records: [], used: bytes.length }) }),
      push() {}, committed() {}, forget() {}, idle,
    });
    const old = new AbortController();
    await run(old.signal, () => setImmediate(() => old.abort()));
    await run(new AbortController().signal, () => console.error("waiting"));`;
  const child = spawn(process.execPath, ["--input-type=module", "--eval", script]);
  await once(child.stderr, "data");
  child.stdin.end("a line\n");
  expect(await text(child.stdout)).toBe("a line\n");
});
