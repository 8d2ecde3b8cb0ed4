import type { PluginList } from "../host/plan/plugin.ts";
import type { OutputPlugin } from "./sink.ts";

export const OUTPUTS: PluginList<OutputPlugin> = {
  file: () => import("./file.ts"),
  stdout: () => import("./stdout.ts"),
};
