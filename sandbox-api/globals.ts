import type * as types from "./library.ts";
import type { AlertOptions } from "./runtime/alerts.ts";

/** The types of the script API. `runtime/api.ts` implements it. */
declare global {
  type Message = types.Message;
  type NewMessage = types.NewMessage;

  /** A key of the config's `[options]`, or one of the sandbox's own settings, such as `ticker_interval`. */
  function read_config<T = unknown>(key: string): T | undefined;

  /** The module's options, checked against its spec and with defaults filled in. Call it while the module loads. */
  function read_options<O extends types.Options>(spec: { name: string; options: O }): types.OptionValues<O>;

  /** The whole current message. */
  function read_message(): types.Message;
  /** A header of the current message. */
  function read_message(name: "Timestamp"): bigint;
  function read_message(name: "Uuid" | "Logger" | "Hostname"): string;
  function read_message(name: "Type" | "Payload" | "EnvVersion"): string | undefined;
  function read_message(name: "Severity"): number;
  function read_message(name: "Pid"): number | undefined;
  /** `"Fields[name]"` of the current message: its whole value, or `undefined` if it is absent. */
  function read_message(name: string, field_index?: number, array_index?: number): types.Value | undefined;

  /** Adds a message. An input script may give its place in its source, which is committed with the message. */
  function inject_message(message: types.NewMessage | null, checkpoint?: unknown): void;

  /** In a decoder that reads several records in one call: fails this one, as a returned string would, and keeps the others. */
  function reject_record(reason: string, data: string | Uint8Array): void;

  /** Adds to the text of the next `inject_payload`. Arrays and objects are added as JSON. */
  function add_to_payload(...parts: unknown[]): void;

  /** Injects the text so far and `parts` as a message of Type `inject_payload`. `type` is like a file extension. */
  function inject_payload(type?: string, name?: string, ...parts: unknown[]): void;

  /** A message, by default the current one, in Heka's protobuf format. */
  function encode_message(message?: types.NewMessage, framed?: boolean): Uint8Array;

  /** The current message, or its fields alone, as one line of JSON. It takes half the time of `message_to_json`. */
  function encode_json(part?: "Fields"): string;

  /** Reads a message in Heka's protobuf format, framed or not. */
  function decode_message(bytes: Uint8Array): types.Message;

  /** Compiles a matcher. `eval` tests the message that it is given, or else the current one. */
  function create_message_matcher(expression: string): { eval(message?: types.Message): boolean };

  /**
   * Evaluates generated code, counted like any other: an expression, or a function body that returns its result.
   * Only while the module loads.
   */
  function compile<T = unknown>(source: string): T;

  /** A decoder's memory for the current source. It starts empty and is committed with the source's checkpoint. */
  function source_state<T extends object = { [key: string]: unknown }>(): Partial<T>;

  /** In a filter, `return drop("why")` drops the message and counts it under that reason. */
  function drop(reason: string): null;

  /**
   * In an analysis: says whether a condition holds. While `problem` is a text, it injects a message of Type `alert` at most
   * once in each `throttle`; when it next is nothing or false, one that says so. Returns whether it has injected one.
   */
  function alert(id: string, problem?: string | boolean | null, options?: AlertOptions): boolean;

  /** In an output script: the messages up to `sequence_id`, or all so far, have reached their destination. */
  function update_checkpoint(sequence_id?: number, failures?: number): void;

  /** Lets instances of a class keep their class in `state`. Only while the module loads. */
  function persistent(type: abstract new (...args: never[]) => object, name?: string): void;

  /** Files and the network, for input and output scripts, as far as their config grants them. */
  const io: types.Io;

  /** Counters, gauges, histograms and timings, which the host exports with its own. */
  const metrics: types.Metrics;

  const field: typeof types.field;
  const RESULT: typeof types.RESULT;

  const console: { [level in "debug" | "log" | "info" | "warn" | "error"]: (...values: unknown[]) => void };

  class TextEncoder {
    readonly encoding: "utf-8";
    encode(text?: string): Uint8Array;
  }

  /** UTF-8 only. */
  class TextDecoder {
    constructor(label?: string, options?: { fatal?: boolean; ignoreBOM?: boolean });
    readonly encoding: "utf-8";
    decode(bytes?: ArrayBuffer | ArrayBufferView, options?: { stream?: boolean }): string;
  }
}
