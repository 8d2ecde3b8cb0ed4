/** What an old config becomes, before it is written. */
import type { Table } from "../config/config-file.ts";
import type { StageName } from "../config/sandbox-keys.ts";

export interface Draft {
  host: Table;
  sandboxes: { stage: StageName; name: string; values: Table }[];
}

/** A step of a chain. */
export interface Step {
  module: string;
  options?: Table;
  on_error?: string;
  log_errors?: string;
  keep_origin?: boolean;
}

/** An old name as a file's. It can neither leave its folder nor be taken for an editor's file or a test. */
export function fileNameOf(name: string): string {
  return name.replace(/[^\p{L}\p{N}_-]/gu, "_").slice(0, 60) || "_";
}

/** Undefined in place of a table that has nothing in it. */
export function unlessEmpty(table: Table): Table | undefined {
  return Object.values(table).some((value) => value !== undefined) ? table : undefined;
}

/** To Go, an address without a host is every interface. Here it would be loopback. */
export function listenAddress(address: string | undefined): string | undefined {
  return address?.replace(/^:(?!:)/, "0.0.0.0:");
}
