/** From `hindsight.cfg` to the host's keys. Its three paths need nothing: their names are aliases. */
import type { ConfigFile } from "../config/config-file.ts";
import { STAGES } from "../config/sandbox-keys.ts";
import { translateLimits } from "./limits.ts";
import { Rewrite } from "./rewrite.ts";

const MEANINGLESS = [
  "output_size",
  "sandbox_install_path",
  "analysis_threads",
  "analysis_utilization_limit",
  "analysis_lua_path",
  "analysis_lua_cpath",
  "io_lua_path",
  "io_lua_cpath",
  "backpressure",
  "backpressure_disk_free",
];

const USUAL_RECORD_SIZE = 1 << 20;

export function translateHost(file: ConfigFile): ConfigFile {
  const config = new Rewrite(file);
  for (const key of Object.keys(config.values)) if (MEANINGLESS.includes(key)) config.ignore(key);
  for (const stage of STAGES) translateLimits(config, stage, [`${stage}_defaults`]);
  // Hindsight has one size for both, so a message that it takes must not be refused as a record.
  const size = config.values.max_message_size;
  if (typeof size === "number" && size > USUAL_RECORD_SIZE) config.fill("max_record_size", size, "max_message_size");
  return config.finish();
}
