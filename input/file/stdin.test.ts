import { execFileSync } from "node:child_process";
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
