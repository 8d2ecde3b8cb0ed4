/** Most unknown keys in a sandbox's config are good ones in the wrong place. This says where they belong. */
import { suggestion } from "../../sandbox-api/spec/suggestion.ts";
import type { Problem } from "../../sandbox-api/spec/validate.ts";
import type { Catalog } from "./catalog.ts";
import { tableNameOf } from "./module-name.ts";

const NAMING_KEYS = { decoder: "decoder_module or the chain", filter: "the chain", encoder: "encoder_module" };

/**
 * Which tables a config may have is known only once its modules are, so this also drops the problems that name one of
 * `tableNames`. `ownKeys` are those of the sandbox itself.
 */
export function explainUnknownKeys(
  problems: Problem[],
  ownKeys: object,
  tableNames: Set<string>,
  catalog: Catalog,
): Problem[] {
  return problems.flatMap((problem) => {
    const { path, message } = problem;
    const key = String(path.at(-1));
    if (!message.startsWith("unknown key")) return problem;
    if (path.length === 1 && tableNames.has(key)) return [];
    const hint = path.length === 1 ? hintAtTop(key, tableNames, catalog) : hintInTable(key, ownKeys);
    return hint ? { path, message: `unknown key "${key}"${hint}` } : problem;
  });
}

function hintAtTop(key: string, tableNames: Set<string>, { modules }: Catalog): string | undefined {
  for (const { spec } of modules.values()) {
    const table = tableNameOf(spec.name);
    if (table === key) return `; to use ${spec.name}, name it in ${NAMING_KEYS[spec.kind]}`;
    if (tableNames.has(table) && Object.hasOwn(spec.options, key))
      return `; it is an option of ${spec.name}, whose options go under [${table}]`;
  }
  if (!/^(?:decoders|filters|encoders)(?:_|$)/.test(key)) return undefined;
  return suggestion(key, tableNames) || "; no module of this sandbox has that name";
}

/** In TOML, a table takes in all the lines after its heading. */
function hintInTable(key: string, ownKeys: object): string | undefined {
  return Object.hasOwn(ownKeys, key) ? "; if it is meant for the sandbox, move it above the first table" : undefined;
}
