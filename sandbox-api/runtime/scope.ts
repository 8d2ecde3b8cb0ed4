import type { MessageView } from "../message/selector.ts";
import type { AlertOptions } from "./alerts.ts";
import type { Unit } from "./unit.ts";

/** What the script API's globals act on at this moment. The role sets it around each call. */
export interface Scope {
  unit: Unit | undefined;
  isLoading: boolean;
  view: MessageView | undefined;
  inject: ((message: unknown, checkpoint?: unknown) => void) | undefined;
  reject: ((reason: string, data: string | Uint8Array) => void) | undefined;
  alert: ((id: string, problem: unknown, options?: AlertOptions) => boolean) | undefined;
  updateCheckpoint: ((sequenceId: number | undefined) => void) | undefined;
  /** What the current source's decoders remember, by the key of each unit. */
  memory: Map<string, object> | undefined;
  dropReason: string | undefined;
}

export const scope: Scope = {
  unit: undefined,
  isLoading: false,
  view: undefined,
  inject: undefined,
  reject: undefined,
  alert: undefined,
  updateCheckpoint: undefined,
  memory: undefined,
  dropReason: undefined,
};

export function memoryOf(key: string): object {
  if (scope.memory === undefined) throw new Error("source_state() works only while a record is being decoded");
  let memory = scope.memory.get(key);
  if (memory === undefined) {
    memory = {};
    scope.memory.set(key, memory);
  }
  return memory;
}
