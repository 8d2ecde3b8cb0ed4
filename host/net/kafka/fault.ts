import { protocolErrors, protocolErrorsCodesById } from "@platformatic/kafka";
import { causeOf } from "../../user-error.ts";

/** A failure of a broker, or of the way to it. */
export class KafkaFault extends Error {
  /** The protocol's name for it, as in `NOT_COORDINATOR`, if a broker has answered. */
  readonly id: string | undefined;

  constructor(message: string, id?: string) {
    super(message);
    this.id = id;
  }
}

/** `subject` is what the broker's error code is about. */
export function faultOfCode(subject: string, code: number): KafkaFault {
  const known = protocolErrors[protocolErrorsCodesById[code]!];
  if (!known) return new KafkaFault(`${subject}: error ${code}`);
  return new KafkaFault(`${subject}: ${known.id} (${known.message.replace(/\.$/, "")})`, known.id);
}

/** The client wraps a cause in several errors that say little. */
export function faultOfError(subject: string, error: unknown): KafkaFault {
  const { apiCode, cause, errors } = error as { apiCode?: number; cause?: unknown; errors?: unknown[] };
  if (apiCode !== undefined) return faultOfCode(subject, apiCode);
  const inner = cause ?? errors?.[0];
  if (inner) return faultOfError(subject, inner);
  return new KafkaFault(`${subject}: ${causeOf(error).trim().replace(/\.$/, "")}`);
}
