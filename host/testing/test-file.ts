/** From a `.test.toml` file to its tests. */
import fs from "node:fs";
import path from "node:path";
import { parseMatcher } from "../../sandbox-api/matcher/parse.ts";
import { describe } from "../../sandbox-api/message/describe.ts";
import { is_record, type NewMessage } from "../../sandbox-api/message/message.ts";
import { normalize } from "../../sandbox-api/message/normalize.ts";
import { parse_json } from "../../sandbox-api/message/parse-json.ts";
import { toNanoseconds } from "../../sandbox-api/message/timestamp.ts";
import type { KeyPath } from "../../sandbox-api/spec/option.ts";
import { validate } from "../../sandbox-api/spec/validate.ts";
import { parseConfig, readConfigText, type Table } from "../config/config-file.ts";
import { describeProblems } from "../config/host-config.ts";
import { inReadingOrder, type Places, placeOf } from "../config/places.ts";
import { shown } from "../paths.ts";
import { SCRIPT_ENDINGS } from "../plan/module-name.ts";
import { CONFIG_ENDINGS } from "../probe/subject.ts";
import { causeOf, UserError } from "../user-error.ts";
import type { Expected, TestCase, TestStep } from "./case.ts";
import { type Expectation, FILE_KEYS, type StepValues } from "./keys.ts";

export const TEST_ENDING = ".test.toml";

/** Notes what the action throws as a fault at a place. */
type Attempt = <T>(place: string, action: () => T) => T;

/** Throws a `UserError` that lists the file's faults. */
export function readTestFile(file: string): TestCase[] {
  // Records are full of "${", and a test must not depend on the environment.
  const { values: written, places } = parseConfig(readConfigText(file), shown(file), true);
  const { values, problems } = validate(FILE_KEYS, written);
  if (problems.length > 0) throw new UserError(describeProblems(places, problems));

  const faults: string[] = [];
  const attempt: Attempt = (place, action) => {
    try {
      return action();
    } catch (error) {
      faults.push(`${place}: ${causeOf(error)}`);
      return undefined as never;
    }
  };
  const folder = path.dirname(file);
  const name = values.subject ?? attempt(placeOf(places, []), () => namesakeOf(file));
  const inputPlaces = { "[]": placeOf(places, ["input"]) };
  const input = values.input && { name: values.input, folder, overrides: { values: {}, places: inputPlaces } };

  const cases = values.test.map((test, index): TestCase => {
    const own = placesUnder(places, Array.isArray(written.test) ? ["test", index] : ["test"]);
    const place = placeOf(own, []);
    if (values.test.findIndex((other) => other.name === test.name) < index) {
      faults.push(`${place}: another test is called "${test.name}"; rename one`);
    }
    const { expect, ...first } = readStep(test, own, folder, attempt);
    const more = (test.step ?? []).map((step, at) => readStep(step, placesUnder(own, ["step", at]), folder, attempt));
    const hasFirst = more.length === 0 || Object.entries(first).some(([key, value]) => key !== "places" && value);
    const overrides = {
      values: { options: merged(values.options, test.options), config: merged(values.config, test.config) },
      places: { ...places, ...own, "[]": placeOf(places, []) },
    };
    return {
      name: test.name,
      place,
      subject: { name, folder, kind: values.kind, overrides },
      input: input || undefined,
      steps: hasFirst ? [first, ...more] : more,
      expect,
      hasSnapshot: test.snapshot ?? !(expect || more.some((step) => step.expect)),
    };
  });
  if (faults.length > 0) throw new UserError(inReadingOrder(faults).join("\n"));
  return cases;
}

/** A message that is given as a table or as JSON. Throws if it is none. */
export function messageOf(given: unknown): NewMessage {
  const message = tableOf(given);
  normalize(message);
  return message;
}

function namesakeOf(file: string): string {
  const stem = file.slice(0, -TEST_ENDING.length);
  const found = [...CONFIG_ENDINGS, ...SCRIPT_ENDINGS].map((ending) => stem + ending).find(fs.existsSync);
  if (found) return found;
  throw new Error(`there is no script or config ${shown(stem)}.*; say what to test, as in subject = "decoders.json"`);
}

function readStep(step: StepValues, places: Places, folder: string, attempt: Attempt): TestStep {
  const at = (...keys: KeyPath): string => placeOf(places, keys);
  const { restart, records, quiet, shutdown, tick, expect } = step;
  const readers = {
    data: (text: string) => Buffer.from(text),
    data_base64: bytesOfBase64,
    file: (name: string) => bytesOfFile(path.resolve(folder, name)),
  };
  const data = (["data", "data_base64", "file"] as const)
    .filter((key) => step[key] !== undefined)
    .map((key): [string, Uint8Array] => [key, attempt(at(key), () => readers[key](step[key]!))]);
  return {
    places,
    restart,
    records,
    data: data.length > 0 ? data : undefined,
    messages: step.messages?.map((given, index) => attempt(at("messages", index), () => messageOf(given))),
    quiet,
    tick: attempt(at("tick"), () => tickOf(tick)),
    shutdown,
    expect: expect && readExpected(expect, placesUnder(places, ["expect"]), attempt),
  };
}

function readExpected(expect: Expectation, places: Places, attempt: Attempt): Expected {
  const read = (given: unknown): Table => {
    const message = tableOf(given);
    if (message.matcher !== undefined) parseMatcher(String(message.matcher));
    return message;
  };
  const messages = expect.messages?.map((given, index) =>
    attempt(placeOf(places, ["messages", index]), () => read(given)),
  );
  const state =
    expect.state === undefined ? undefined : attempt(placeOf(places, ["state"]), () => parsed(expect.state));
  return { ...expect, places, messages, state };
}

function tickOf(tick: unknown): TestStep["tick"] {
  if (tick === undefined || typeof tick === "boolean") return tick || undefined;
  try {
    if (typeof tick === "string") return toNanoseconds(tick);
  } catch {}
  throw new Error(`tick is ${describe(tick)}; it must be true, or a time such as 2024-03-05T10:00:00Z`);
}

/** TOML has no `null`, so a value may be written as JSON. */
function parsed(given: unknown): unknown {
  try {
    return typeof given === "string" ? parse_json(given) : given;
  } catch {
    throw new Error(`${describe(given)} is not JSON; write a table, as in { Payload = "text" }`);
  }
}

function tableOf(given: unknown): Table {
  const value = parsed(given);
  if (!is_record(value)) throw new Error(`a message is ${describe(value)}; it must be a table`);
  return value;
}

function bytesOfBase64(text: string): Uint8Array {
  if (!/^[\w+/\s-]*=*\s*$/.test(text)) throw new Error("data_base64 is not base64");
  return Buffer.from(text, "base64");
}

function bytesOfFile(file: string): Uint8Array {
  try {
    return fs.readFileSync(file);
  } catch (error) {
    throw new Error(`cannot read ${shown(file)}: ${causeOf(error)}`);
  }
}

function merged(general: Table | undefined, own: Table | undefined): Table | undefined {
  return general || own ? { ...general, ...own } : undefined;
}

function placesUnder(places: Places, base: KeyPath): Places {
  const prefix = `${JSON.stringify(base).slice(0, -1)},`;
  const inner = Object.entries(places).filter(([json]) => json.startsWith(prefix));
  const rebased = inner.map(([json, place]) => [`[${json.slice(prefix.length)}`, place]);
  return { "[]": placeOf(places, base), ...Object.fromEntries(rebased) };
}
