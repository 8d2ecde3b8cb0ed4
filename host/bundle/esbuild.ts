import type { BuildOptions, BuildResult } from "esbuild";

/** Builds come in runs, one for each module. */
const LINGER_MS = 100;

let running = 0;
let timer: NodeJS.Timeout | undefined;

/** esbuild is a process of its own, which would otherwise hold its memory for as long as the host runs. */
export async function build<Options extends BuildOptions>(options: Options): Promise<BuildResult<Options>> {
  running++;
  clearTimeout(timer);
  const esbuild = await import("esbuild");
  try {
    return (await esbuild.build(options as BuildOptions)) as BuildResult<Options>;
  } finally {
    if (--running === 0) timer = setTimeout(esbuild.stop, LINGER_MS).unref();
  }
}
