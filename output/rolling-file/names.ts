/** What finished files are called. */
import path from "node:path";
import { OptionError } from "../../sandbox-api/spec/option.ts";
import { MAX_PART_BYTES, namePart } from "../file-name.ts";
import { checkSelector } from "../selected.ts";
import { checkPlaceholders, fill, placeholdersIn } from "./placeholders.ts";

/** File systems allow 255, and `namesFor` and an upload's temporary name add to it. */
const MAX_NAME_BYTES = 220;
const EXTENSIONS = /(?<=[^/])(?:\.[a-z][a-z0-9]{0,7})?(?:\.gz|\.zstd?)?$/i;

/** What is known of a file when it is begun. */
export interface Birth {
  time: number;
  index: number;
  hostname: string;
  uuid: string;
  rotation: number;
  /** Each has passed `namePart`. */
  fields: string[];
}

/** Cuts `path` into the folder before its first placeholder, and the template of the names below that. */
export function splitPath(text: string): { root: string; template: string } {
  const cut = text.split("{{")[0]!.lastIndexOf("/") + 1;
  return { root: text.slice(0, cut) || ".", template: text.slice(cut) };
}

export function nameOf(template: string, birth: Birth): string {
  return path.normalize(fill(template, valuesOf(birth)));
}

/** The names to try in turn. Those after the first are this file's alone, and sort in the order of writing. */
export function* namesFor(name: string, uuid: string, rotation: number): Generator<string, never> {
  yield name;
  const tag = `-${digits(rotation, 6)}-${uuid.slice(0, 8)}`;
  for (let count = 1; ; count++) yield name.replace(EXTENSIONS, `${tag}${count > 1 ? `-${count}` : ""}$&`);
}

export function checkPath(text: string, fields: string[]): void {
  const { template } = splitPath(text);
  const part = "x".repeat(MAX_PART_BYTES);
  const uuid = "x".repeat(36);
  const longest = valuesOf({ time: 0, index: 0, hostname: part, uuid, rotation: 0, fields: fields.map(() => part) });
  const used = placeholdersIn(template);
  const unlisted = used.find((name) => /^Field\d+$/.test(name) && !(name in longest));
  if (unlisted) {
    throw new OptionError("path", `{{.${unlisted}}} needs its entry in fields, as in fields = ["Fields[status]"]`);
  }
  checkPlaceholders(template, Object.keys(longest), ["path"]);
  for (const [index, field] of fields.entries()) {
    checkSelector(["fields", index], field);
    if (!used.includes(`Field${index}`)) {
      throw new OptionError(["fields", index], `"${field}" is not used; put {{.Field${index}}} in path`);
    }
  }
  const names = fill(template, longest).split("/");
  if (["", "."].includes(names.at(-1)!) || names.includes("..")) {
    throw new OptionError("path", `path must end in a file's name, and have no ".." after a placeholder`);
  }
  if (names.some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES)) {
    const counting = `a field or the host's name counts as ${MAX_PART_BYTES}`;
    throw new OptionError("path", `a name in path may exceed ${MAX_NAME_BYTES} bytes (${counting}); use more folders`);
  }
}

function valuesOf({ time, index, hostname, uuid, rotation, fields }: Birth): { [name: string]: string } {
  const [Year, Month, Day, Hour, Minute, Second] = new Date(time).toISOString().split(/\D/);
  return {
    ...({ Year, Month, Day, Hour, Minute, Second } as { [name: string]: string }),
    Index: digits(index, 4),
    UUID: uuid,
    Rotation: digits(rotation, 6),
    Hostname: namePart(hostname),
    ...Object.fromEntries(fields.map((value, at) => [`Field${at}`, value])),
  };
}

function digits(number: number, length: number): string {
  return String(number).padStart(length, "0");
}
