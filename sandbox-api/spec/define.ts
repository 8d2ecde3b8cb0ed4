import type { Options } from "./option.ts";
import type { Splitter } from "./splitter.ts";

/** A message as it is printed in JSON, or the part of it that an example is about. */
export type ExampleMessage = { [header: string]: unknown };

/** All that is said about a component. Validation, `hindcast help` and the reference pages come from it. */
export interface Spec<O extends Options = Options> {
  name: string;
  /** One sentence. */
  summary: string;
  /** Markdown: what else a user needs to know. */
  details?: string;
  options: O;
}

interface Example {
  title?: string;
  options?: { [name: string]: unknown };
}

export interface DecoderSpec<O extends Options = Options> extends Spec<O> {
  kind: "decoder";
  /** `decode` takes bytes, not text. */
  binary?: boolean;
  /** One message may come from several records, so a later filter's failure shows the message, not the last record. */
  joins_records?: boolean;
  /** How to cut records when the input does not say. */
  splitter?: Partial<Splitter>;
  /** `data` is a whole input; for a binary decoder, in base64. A message's `Fields`, if given, are all its fields. */
  examples?: (Example & { data: string; messages: ExampleMessage[] })[];
}

export interface FilterSpec<O extends Options = Options> extends Spec<O> {
  kind: "filter";
  /** The filter also gets the `error.decode` messages of its chain, whatever its `when`: it removes secrets. */
  covers_failures?: boolean;
  examples?: (Example & { message: ExampleMessage; messages: ExampleMessage[] })[];
}

export interface EncoderSpec<O extends Options = Options> extends Spec<O> {
  kind: "encoder";
  /** `output` is what a file would get; from an encoder that returns bytes, in base64. */
  examples?: (Example & { message: ExampleMessage; output: string })[];
}

/** A script that an extension ships, and that a config names as its `plugin`. Its options stand beside the config's keys. */
export interface ScriptSpec<O extends Options = Options> extends Spec<O> {
  kind: "input" | "analysis" | "output";
  /** Of a stock analysis, and no third party's: both limits on injections, unless its own config sets them. */
  inject_limit?: number;
}

export type ModuleSpec = DecoderSpec | FilterSpec | EncoderSpec;

export type ExtensionSpec = ModuleSpec | ScriptSpec;

export type ModuleKind = ModuleSpec["kind"];

export function define_decoder<O extends Options>(spec: Omit<DecoderSpec<O>, "kind">): DecoderSpec<O> {
  return { kind: "decoder", ...spec };
}

export function define_filter<O extends Options>(spec: Omit<FilterSpec<O>, "kind">): FilterSpec<O> {
  return { kind: "filter", ...spec };
}

export function define_encoder<O extends Options>(spec: Omit<EncoderSpec<O>, "kind">): EncoderSpec<O> {
  return { kind: "encoder", ...spec };
}

export function define_plugin<O extends Options>(spec: ScriptSpec<O>): ScriptSpec<O> {
  return spec;
}
