/** A test, whether it comes from a test file or from a spec's example. */
import type { NewMessage } from "../../sandbox-api/message/message.ts";
import type { Places } from "../config/places.ts";
import type { Subject } from "../probe/subject.ts";
import type { Expectation } from "./keys.ts";

/** What stands in for the present and for the machine's name, so that every run gives the same. */
export const TEST_TIME = Date.UTC(2024, 0, 1);
export const TEST_HOSTNAME = "test-host";

export interface TestCase {
  name: string;
  /** As `file:line:column`. */
  place: string;
  subject: Subject;
  /** What decodes the records, if the subject takes messages. */
  input?: Subject;
  /** At least one. */
  steps: TestStep[];
  /** Of all the steps together. */
  expect?: Expected;
  hasSnapshot: boolean;
}

export interface TestStep {
  /** By the step's own key paths. */
  places: Places;
  restart?: boolean;
  records?: string[];
  /** By the key that gave it. */
  data?: [key: string, bytes: Uint8Array][];
  messages?: NewMessage[];
  quiet?: boolean;
  tick?: bigint | true;
  shutdown?: boolean;
  expect?: Expected;
}

export interface Expected extends Partial<Omit<Expectation, "messages">> {
  /** By its own key paths. */
  places: Places;
  messages?: { [header: string]: unknown }[];
}

/** One way in which a test fails. */
export interface Finding {
  /** It begins with its place. */
  text: string;
  diff?: string[];
}
