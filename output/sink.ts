/** What an output's driver is to its stage. */
import type { PluginSpec } from "../host/plan/catalog.ts";
import type { Spec } from "../sandbox-api/spec/define.ts";
import type { Options } from "../sandbox-api/spec/option.ts";

export interface Sink<Intent = unknown> {
  /**
   * A sink that can deliver exactly once says here where the next bytes will go. The stage commits that, with the bytes
   * and the cursor after them, before it calls `write`. Without an intent, the cursor moves after `write`: at least once.
   */
  intend?(): Promise<Intent | undefined>;
  /** Resolves once the destination has the bytes. It is called again after a failure or a crash, with the same intent. */
  write(bytes: Uint8Array, intent: Intent | undefined): Promise<void>;
}

/** A failure that trying again cannot mend. It stops the output. */
export class SinkClosed extends Error {}

export interface OutputPlugin {
  spec: PluginSpec;
  open(options: never): Sink;
}

export function defineOutput<O extends Options>(spec: Spec<O>): PluginSpec & Spec<O> {
  return { kind: "output", ...spec };
}
