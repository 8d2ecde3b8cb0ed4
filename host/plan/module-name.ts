/** How a config names a module: as in `decoders.json`, or by a script's path. */
import path from "node:path";

export const SCRIPT_ENDINGS = [".ts", ".js", ".mts", ".mjs"];

export function isScriptPath(module: string): boolean {
  return module.includes("/") || SCRIPT_ENDINGS.includes(path.extname(module));
}

/** Whether `sharding` is a script's path, and not a header or a field. */
export function namesSharder(sharding: string | undefined): sharding is `${string}.${string}` {
  return sharding !== undefined && isScriptPath(sharding) && !sharding.startsWith("Fields[");
}

/** The table that holds a module's options: its name, with underscores for dots. */
export function tableNameOf(module: string): string {
  return (isScriptPath(module) ? path.parse(module).name : module).replaceAll(".", "_");
}
