import type { InputPlugin } from "./intake.ts";

/** The stock inputs. Each is loaded only when a config uses it. */
export const INPUTS: { [name: string]: () => Promise<InputPlugin> } = {
  file: () => import("./file/file.ts"),
};
