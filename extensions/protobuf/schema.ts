/** Turns .proto files into protobufjs's types. */
import { OptionError, type OptionFile } from "hindcast/sandbox";
import protobuf, { type INamespace, type Namespace, type Root, type Type } from "protobufjs";
import api from "protobufjs/google/protobuf/api.json";
import plugin from "protobufjs/google/protobuf/compiler/plugin.json";
import descriptor from "protobufjs/google/protobuf/descriptor.json";
import sourceContext from "protobufjs/google/protobuf/source_context.json";
import type from "protobufjs/google/protobuf/type.json";

const SYSTEM_FOLDER = "google/protobuf/";

/** The system imports that protobufjs keeps outside its `common`, each with those that it imports. */
const SYSTEM_FILES = new Map<string, [json: unknown, ...imports: string[]]>([
  ["api.proto", [api, "source_context.proto", "type.proto"]],
  ["compiler/plugin.proto", [plugin, "descriptor.proto"]],
  ["descriptor.proto", [descriptor]],
  ["source_context.proto", [sourceContext]],
  ["type.proto", [type, "any.proto", "source_context.proto"]],
]);

/** Every message type of the first file and of what it imports, by full name. */
export function loadTypes(files: OptionFile[]): Map<string, Type> {
  const root = new protobuf.Root();
  const loaded = new Set<string>();

  const load = (name: string, importer: string | undefined): void => {
    if (loaded.has(name)) return;
    loaded.add(name);
    if (loadSystemFile(root, name, load)) return;
    const file = files.find(({ path }) => path === name);
    if (file === undefined) {
      if (importer === undefined) return;
      throw new Error(
        `${importer} imports "${name}", which is not found; add the folder above it to proto_import_paths`,
      );
    }
    const { imports = [], weakImports = [] } = parse(root, file);
    for (const imported of imports) load(imported, name || "the schema");
    for (const imported of weakImports) load(imported, undefined);
  };

  try {
    load(files[0]!.path, undefined);
    root.resolveAll();
  } catch (error) {
    throw new OptionError("proto_file", `proto_file: ${(error as Error).message}`);
  }
  return new Map(typesIn(root).map((found) => [found.fullName.slice(1), found]));
}

/** A name may leave out its package, if that leaves no doubt. */
export function findType(types: Map<string, Type>, name: string): Type {
  const exact = types.get(name.replace(/^\./, ""));
  if (exact) return exact;
  const own = [...types.keys()].filter((full) => !full.startsWith("google.protobuf."));
  const fitting = own.filter((full) => full.endsWith(`.${name}`));
  if (fitting.length === 1) return types.get(fitting[0]!)!;
  const problem =
    fitting.length > 1
      ? `may be ${fitting.join(" or ")}; give its full name`
      : `is not in the schema, which has ${own.slice(0, 20).join(", ") || "no messages"}${own.length > 20 ? ", …" : ""}`;
  throw new OptionError("proto_message", `proto_message "${name}" ${problem}`);
}

function loadSystemFile(root: Root, name: string, load: (name: string, importer: string) => void): boolean {
  if (!name.startsWith(SYSTEM_FOLDER)) return false;
  const [json, ...imports] = SYSTEM_FILES.get(name.slice(SYSTEM_FOLDER.length)) ?? [protobuf.common.get(name)];
  if (!json) return false;
  for (const imported of imports) load(SYSTEM_FOLDER + imported, name);
  addMissing(root, json as INamespace);
  return true;
}

/** Some of the system files repeat the types that they import. */
function addMissing(namespace: Namespace, { nested = {} }: INamespace): void {
  for (const [name, json] of Object.entries(nested)) {
    const existing = namespace.get(name);
    if (!existing) namespace.addJSON({ [name]: json });
    else if (existing.constructor === protobuf.Namespace) addMissing(existing as Namespace, json as INamespace);
  }
}

function parse(root: Root, { path, bytes }: OptionFile): protobuf.IParserResult {
  try {
    return protobuf.parse(new TextDecoder().decode(bytes), root, { keepCase: true });
  } catch (error) {
    throw new Error(`${path && `${path}: `}${(error as Error).message}`);
  }
}

function typesIn(namespace: Namespace): Type[] {
  const inner = namespace.nestedArray.flatMap((child) => (child instanceof protobuf.Namespace ? typesIn(child) : []));
  return namespace instanceof protobuf.Type ? [namespace, ...inner] : inner;
}
