import type { OutputPlugin } from "./sink.ts";

/** The stock outputs. Each is loaded only when a config uses it. */
export const OUTPUTS: { [name: string]: () => Promise<OutputPlugin> } = {
  file: () => import("./file.ts"),
  stdout: () => import("./stdout.ts"),
};
