import type { Message } from "../message/message.ts";
import type { Splitter } from "./splitter.ts";

export type OptionType =
  | "string"
  | "boolean"
  | "integer"
  | "number"
  | "size"
  | "duration"
  | "choice"
  | "matcher"
  | "list"
  | "table"
  | "record"
  | "any"
  | "file"
  | "folder"
  | "decoder";

/** One option, as plain data. `T` is the type of its value once read. */
export interface Option<T = unknown> {
  type: OptionType;
  doc: string;
  /** As a user would write it: `"8MiB"`. */
  default?: unknown;
  required?: boolean;
  min?: number | string;
  max?: number | string;
  /** Other names under which the option is accepted. */
  aliases?: string[];
  /** Its value is masked wherever the host would show it. */
  secret?: boolean;
  choices?: readonly string[];
  /** Of a list or table. */
  item?: Option;
  /** Of a record. */
  members?: Options;
  /** Of a folder: how the names of the wanted files end. */
  suffix?: string;
  /** Of a file that may import others. */
  imports?: Imports;
  /** Never set: it carries `T` for the compiler. */
  readonly value?: T;
}

/** How the host finds what a source file imports. */
export interface Imports {
  /** How the name of each such file ends. */
  suffix: string;
  /** A regular expression for an import, whose first group is the path. */
  pattern: string;
  /** The name of the module's option that lists the folders to search. */
  folders: string;
}

export type Options = { [name: string]: Option };

export type OptionValues<O extends Options> = { [Name in keyof O]: O[Name] extends Option<infer T> ? T : never };

type Settings = Pick<Option, "default" | "required" | "min" | "max" | "aliases" | "secret">;

type Read<T, S> = S extends { default: unknown } | { required: true } ? T : T | undefined;

/** A file that the host has read for a module. It is the module's own copy, outside its memory limit. */
export interface OptionFile {
  path: string;
  bytes: Uint8Array;
}

/** Another decoder, loaded for a module with options of its own. */
export interface SubDecoder {
  name: string;
  /** Whether it reads bytes, and how it wants them cut, as its spec says. */
  binary: boolean;
  splitter: Partial<Splitter> | undefined;
  /** The decoder's messages, over `default_headers`, or the reason why it rejects the data. */
  decode(data: string | Uint8Array, default_headers?: Message): Message[] | string;
  /** What the decoder still holds for the current source. Call it from your own `flush`. */
  flush(reason: "end" | "quiet", default_headers?: Message): Message[];
}

type None = Record<never, never>;

function scalar<T>(
  type: OptionType,
): <const S extends Settings = None>(doc: string, settings?: S) => Option<Read<T, S>> {
  return (doc, settings) => ({ type, doc, ...settings });
}

/** Declares options. Each takes a sentence for the manual, then `default`, `required`, `min` and `max`. */
export const option = {
  string: scalar<string>("string"),
  boolean: scalar<boolean>("boolean"),
  integer: scalar<number>("integer"),
  number: scalar<number>("number"),
  /** Read as bytes. */
  size: scalar<number>("size"),
  /** Read as seconds. */
  duration: scalar<number>("duration"),
  /** A message matcher, checked and read as its text. */
  matcher: scalar<string>("matcher"),
  any: scalar<unknown>("any"),
  /** A path in the config. For modules of extensions only. */
  file: scalar<OptionFile>("file"),
  /** A decoder's name, or `{ module, options }`. For modules of extensions only. */
  decoder: scalar<SubDecoder>("decoder"),

  /** A path in the config, read as the files below it that end in `suffix`, by relative path. For extensions only. */
  folder<const S extends Settings = None>(doc: string, suffix: string, settings?: S): Option<Read<OptionFile[], S>> {
    return { type: "folder", doc, suffix, ...settings };
  },

  /**
   * A path in the config, or else the text itself. It is read as that file and then each file that it imports, directly or
   * not, by the path that the import gives. An import that is not found is left out. For extensions only.
   */
  source<const S extends Settings = None>(doc: string, imports: Imports, settings?: S): Option<Read<OptionFile[], S>> {
    return { type: "file", doc, imports, ...settings };
  },

  choice<const C extends string, const S extends Settings = None>(
    doc: string,
    choices: readonly C[],
    settings?: S,
  ): Option<Read<C, S>> {
    return { type: "choice", doc, choices, ...settings };
  },

  /** A single value counts as a list of one. */
  list<T, const S extends Settings = None>(doc: string, item: Option<T>, settings?: S): Option<Read<Defined<T>[], S>> {
    return { type: "list", doc, item, ...settings };
  },

  /** A table whose keys are the user's. */
  table<T, const S extends Settings = None>(
    doc: string,
    item: Option<T>,
    settings?: S,
  ): Option<Read<{ [key: string]: Defined<T> }, S>> {
    return { type: "table", doc, item, ...settings };
  },

  /** A table whose keys are ours. */
  record<O extends Options, const S extends Settings = None>(
    doc: string,
    members: O,
    settings?: S,
  ): Option<Read<OptionValues<O>, S>> {
    return { type: "record", doc, members, ...settings };
  },
};

type Defined<T> = Exclude<T, undefined>;

export type KeyPath = (string | number)[];

/** Thrown while a module loads, it is reported at the option's own line in the user's config. */
export class OptionError extends Error {
  readonly path: KeyPath;

  constructor(path: string | KeyPath, message: string) {
    super(message);
    this.path = typeof path === "string" ? [path] : path;
  }
}
