import type { HostConfig } from "../../config/host-config.ts";
import { shown } from "../../paths.ts";
import { UserError } from "../../user-error.ts";
import { counted } from "../terminal.ts";
import { claimJournals, writeSaved } from "./exclusive.ts";
import { findSaver, isRemoved } from "./savers.ts";

export async function drop(host: HostConfig, name: string): Promise<number> {
  claimJournals(host.data_path, "drop");
  const saver = await findSaver(host.data_path, name);
  if (!isRemoved(host, saver)) {
    throw new UserError(
      `${name} is still in ${shown(host.run_path)}, and would start afresh; remove it from there first`,
    );
  }
  await writeSaved(host.data_path, saver.stage, name, new Map([...saver.values.keys()].map((key) => [key, null])));
  process.stderr.write(`Dropped ${counted(saver.values.size, "saved value")} of ${name}.\n`);
  return 0;
}
