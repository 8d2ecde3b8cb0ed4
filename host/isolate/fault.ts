import { withPlace } from "../../sandbox-api/runtime/overrun.ts";
import type { Fault } from "../../sandbox-api/runtime/protocol.ts";
import { placeOf } from "../config/places.ts";
import type { Plan } from "../plan/plan.ts";
import { UserError } from "../user-error.ts";

/** Ends one sandbox, and no other. */
export class SandboxFault extends Error {
  readonly fault: Fault;

  constructor(fault: Fault) {
    super(withPlace(fault));
    this.fault = fault;
  }
}

/** For a reply that the runtime as we wrote it cannot give. */
export function tampered(): SandboxFault {
  return new SandboxFault({ reason: "it has tampered with the runtime's built-in objects" });
}

/** What to throw for a fault. One whose cause is in the config is the operator's, and is told at its line there. */
export function errorOf(fault: Fault, plan: Plan): Error {
  if (!fault.option) return new SandboxFault(fault);
  const path = [...plan.optionPaths[fault.option.unit]!, ...fault.option.path];
  return new UserError(`${placeOf(plan.places, path)}: ${fault.reason}`);
}
