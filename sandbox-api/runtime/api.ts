/** The globals of the script API. Their types and meanings are in `../globals.ts`. */
import { utf8Text } from "../bytes/utf8.ts";
import { decodeHeka } from "../heka/decode.ts";
import { encodeHeka } from "../heka/encode.ts";
import { frame, heka_frame_at } from "../heka/frame.ts";
import { makeIo } from "../io/io.ts";
import { RESULT } from "../library.ts";
import { compileMatcher } from "../matcher/compile.ts";
import { describe } from "../message/describe.ts";
import { message_to_json, to_json } from "../message/json.ts";
import type { Message, Value } from "../message/message.ts";
import { normalize } from "../message/normalize.ts";
import { field } from "../message/notes.ts";
import { type MessageView, ObjectView, parseSelector, readField, type Selector } from "../message/selector.ts";
import type { AlertOptions } from "./alerts.ts";
import { scriptConsole } from "./console.ts";
import { exceed } from "./meter.ts";
import { readConfig, readOptions } from "./options.ts";
import { counts, measured } from "./produce.ts";
import type { Setup } from "./protocol.ts";
import { memoryOf, scope } from "./scope.ts";
import { registerClass } from "./snapshot.ts";
import { TextDecoder, TextEncoder } from "./text-codec.ts";
import { compile } from "./unit.ts";

const MAX_SELECTORS = 1000;
const selectors = new Map<string, Selector>();
let payload = "";
let maxPayload = 0;

function currentView(): MessageView {
  if (scope.view === undefined) throw new Error("there is no current message here");
  return scope.view;
}

function readMessage(name?: string, fieldIndex?: number, arrayIndex?: number): Message | Value | undefined {
  const view = currentView();
  if (name === undefined) return view.message();
  let selector = selectors.get(name);
  if (selector === undefined) {
    if (selectors.size >= MAX_SELECTORS) selectors.clear();
    selector = parseSelector(name);
    selectors.set(name, selector);
  }
  if (selector.header >= 0) return view.header(selector.header);
  return readField(view, selector.name, fieldIndex ?? selector.fieldIndex, arrayIndex ?? selector.arrayIndex);
}

function injectMessage(message: unknown, checkpoint?: unknown): void {
  if (scope.inject === undefined) {
    throw new Error(`nothing can be injected ${scope.isLoading ? "while the module loads" : "here"}`);
  }
  scope.inject(message, checkpoint);
}

function rejectRecord(reason: unknown, data: unknown): void {
  if (scope.reject === undefined) throw new Error("reject_record() is for a decoder's decode and flush");
  scope.reject(String(reason), data instanceof Uint8Array ? data.slice() : String(data));
}

function addToPayload(...parts: unknown[]): void {
  for (const part of parts) {
    if (part instanceof Uint8Array) payload += utf8Text(part);
    else payload += typeof part === "object" && part !== null ? to_json(part as Value) : String(part);
  }
  if (payload.length <= maxPayload) return;
  const { length } = payload;
  payload = "";
  exceed("output_limit", `a payload of at least ${length} bytes`);
}

function injectPayload(type = "txt", name = "", ...parts: unknown[]): void {
  addToPayload(...parts);
  const message = { Type: "inject_payload", Payload: payload, Fields: { payload_type: type, payload_name: name } };
  payload = "";
  injectMessage(message);
}

function encodeMessage(message?: unknown, framed = false): Uint8Array {
  const bytes = encodeHeka(message === undefined ? currentView().message() : normalize(message));
  return framed ? frame(bytes) : bytes;
}

function encodeJson(part?: unknown): string {
  const view = currentView();
  if (part === undefined) return view.json?.() ?? message_to_json(view.message());
  if (part === "Fields") return view.fieldsJson?.() ?? to_json(view.message().Fields ?? {});
  throw new TypeError(`encode_json takes "Fields" or nothing, not ${describe(part)}`);
}

function decodeMessage(bytes: unknown): Message {
  if (!(bytes instanceof Uint8Array)) throw new TypeError(`decode_message takes a Uint8Array, not ${describe(bytes)}`);
  const framed = heka_frame_at(bytes, 0);
  if (typeof framed !== "object") return decodeHeka(bytes);
  if (framed.end === bytes.length) return decodeHeka(bytes.subarray(framed.messageStart));
  throw new SyntaxError(`not a Heka message: its frame should have ${framed.end} bytes, and has ${bytes.length}`);
}

function createMessageMatcher(expression: string): { eval(message?: Message): boolean } {
  const matches = compileMatcher(expression);
  return { eval: (message) => matches(message === undefined ? currentView() : new ObjectView(message)) };
}

function alert(id: string, problem: unknown, options?: AlertOptions): boolean {
  if (scope.alert === undefined) throw new Error("alert() is for an analysis script's process_message and timer_event");
  return scope.alert(id, problem, options);
}

function updateCheckpoint(sequenceId?: number, failures = 0): void {
  if (scope.updateCheckpoint === undefined) throw new Error("update_checkpoint() is for output scripts");
  if (!Number.isInteger(sequenceId ?? 0) || !Number.isInteger(failures)) {
    throw new TypeError("update_checkpoint takes a sequence_id and a count of failures, both whole numbers");
  }
  counts.failures += failures;
  scope.updateCheckpoint(sequenceId);
}

export function installApi(setup: Setup): void {
  maxPayload = setup.limits.output_limit;
  Object.assign(globalThis, {
    read_config: (key: string): unknown => readConfig(setup.config, key),
    read_options: readOptions,
    read_message: readMessage,
    inject_message: injectMessage,
    reject_record: rejectRecord,
    add_to_payload: addToPayload,
    inject_payload: injectPayload,
    encode_message: encodeMessage,
    encode_json: encodeJson,
    decode_message: decodeMessage,
    create_message_matcher: createMessageMatcher,
    alert,
    update_checkpoint: updateCheckpoint,
    source_state: (): object => memoryOf(scope.unit!.key),
    drop(reason: string): null {
      scope.dropReason = String(reason).slice(0, 200);
      return null;
    },
    persistent: registerClass,
    compile,
    io: makeIo(setup),
    metrics: measured.metrics,
    field,
    RESULT,
    console: scriptConsole,
    TextEncoder,
    TextDecoder,
  });
}
