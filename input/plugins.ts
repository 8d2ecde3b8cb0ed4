import type { PluginList } from "../host/plan/plugin.ts";
import type { InputPlugin } from "./intake.ts";

export const INPUTS: PluginList<InputPlugin> = {
  file: () => import("./file/file.ts"),
  http: () => import("./http/http.ts"),
};
