/** What came of a step, in the forms in which tests speak of it. */
import { get_key, is_record } from "../../sandbox-api/message/message.ts";
import { format_rfc3339 } from "../../sandbox-api/message/timestamp.ts";
import type { Table } from "../config/config-file.ts";
import { COUNTED_UUID, messagesIn, type Outcome } from "../probe/trial.ts";
import { TEST_HOSTNAME, TEST_TIME } from "./case.ts";

const DEFAULTS: Table = {
  Timestamp: format_rfc3339(BigInt(TEST_TIME) * 1_000_000n),
  Severity: 7,
  Hostname: TEST_HOSTNAME,
};

/** What a file would get; in base64 if the encoder has returned bytes. */
export function outputOf({ encoded }: Outcome): string {
  const pieces = encoded.map((record) =>
    Buffer.from(typeof record !== "string" || record.endsWith("\n") ? record : `${record}\n`),
  );
  return Buffer.concat(pieces).toString(encoded.every((record) => typeof record === "string") ? "utf8" : "base64");
}

/** The injected messages, or an output's records. Nothing if those are not JSON objects. */
export function messagesOf(outcome: Outcome): Table[] | undefined {
  try {
    const messages = messagesIn(outcome.json + outputOf(outcome));
    return messages.every(is_record) ? messages : undefined;
  } catch {
    return undefined;
  }
}

export function dropCountOf({ drops }: Outcome): number {
  return [...drops.values()].reduce((sum, count) => sum + count, 0);
}

/** Without the headers that the test run itself has filled in, which would be the same in every message. */
export function withoutDefaults(message: Table, sandbox: string): Table {
  const isDefault = ([key, value]: [string, unknown]): boolean =>
    key === "Uuid"
      ? String(value).startsWith(COUNTED_UUID)
      : key === "Logger"
        ? value === sandbox || value === "input.test"
        : value === get_key(DEFAULTS, key);
  return Object.fromEntries(Object.entries(message).filter((entry) => !isDefault(entry)));
}
