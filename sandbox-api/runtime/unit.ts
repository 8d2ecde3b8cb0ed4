/** Loads a sandbox's bundled modules. */
import { encodeUtf8, utf8Text } from "../bytes/utf8.ts";
import * as library from "../library.ts";
import type { ModuleSpec } from "../spec/define.ts";
import { OptionError } from "../spec/option.ts";
import { Fatal, faultOf, overrunFault } from "./fault.ts";
import { askHost } from "./host.ts";
import { beginCall, runCounted } from "./meter.ts";
import type { UnitSetup } from "./protocol.ts";
import { scope } from "./scope.ts";

export type EntryPoint = (first?: unknown, second?: unknown, third?: unknown) => unknown;

export interface Unit extends UnitSetup {
  index: number;
  /** Names the unit's `source_state`. It stays the same when other steps are added to a chain. */
  key: string;
  exports: { [name: string]: unknown };
  spec: Partial<ModuleSpec>;
  /** `decode`, `filter`, `encode` or `process_message`. */
  run: EntryPoint;
}

const ENTRY_POINTS = {
  decoder: "decode",
  filter: "filter",
  encoder: "encode",
  script: "process_message",
  sharder: "shard",
};

// biome-ignore lint/security/noGlobalEval: kept for the runtime before it is taken from scripts; it sees only counted code
const evaluate = globalThis.eval as (code: string) => (...args: unknown[]) => unknown;

/** A unit comes after those that its options name. */
export const units: Unit[] = [];

export function loadUnits(setups: UnitSetup[]): void {
  scope.isLoading = true;
  for (const [index, setup] of setups.entries()) {
    const key = `${setup.name} ${units.filter(({ name }) => name === setup.name).length}`;
    units.push(load({ ...setup, index, key, exports: {}, spec: {}, run: () => undefined }));
  }
  scope.isLoading = false;
}

function load(unit: Unit): Unit {
  const module = { exports: unit.exports };
  const code = evaluate(askHost("unitCode", unit.index));
  scope.unit = unit;
  beginCall();
  try {
    runCounted(code, require, module);
    unit.exports = module.exports;
    unit.spec = unit.exports.spec ?? {};
  } catch (error) {
    if (!(error instanceof OptionError)) throw new Fatal(faultOf(error));
    throw new Fatal({ reason: error.message, option: { unit: unit.index, path: error.path } });
  }
  const overrun = overrunFault();
  if (overrun) throw new Fatal(overrun);

  // A user's module in a chain is whichever kind it exports.
  if (unit.kind === "decoder" && !exported(unit, "decode") && exported(unit, "filter")) unit.kind = "filter";
  const run = exported(unit, ENTRY_POINTS[unit.kind]);
  if (!run)
    throw new Fatal({
      reason: `it does not export a function named ${ENTRY_POINTS[unit.kind]}`,
      where: `${unit.name}:1`,
    });
  unit.run = run;
  return unit;
}

export function exported(unit: Unit, name: string): EntryPoint | undefined {
  const value = unit.exports[name];
  return typeof value === "function" ? (value as EntryPoint) : undefined;
}

export function isBinary(unit: Unit): boolean {
  return unit.spec.kind === "decoder" ? unit.spec.binary === true : unit.exports.binary === true;
}

/** Data as a decoder wants it: bytes or text. */
export function dataFor(wantsBytes: boolean, data: string | Uint8Array): string | Uint8Array {
  if (typeof data === "string") return wantsBytes ? encodeUtf8(data) : data;
  return wantsBytes ? data : utf8Text(data);
}

export function compile(source: string): unknown {
  if (!scope.isLoading) throw new Error("compile() works only while the module loads");
  return runCounted(evaluate(askHost("countedCode", String(source))));
}

const sharedLibrary = Object.freeze({ ...library });

function require(name: unknown): unknown {
  if (name === "hindcast/sandbox") return sharedLibrary;
  throw new Error(`cannot load "${name}" while the script runs; import it by a literal name`);
}
