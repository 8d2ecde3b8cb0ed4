/** The keys with which a Hindsight input decodes. Its decoders' names and options are ours too. */
import { is_record, set_key } from "../../sandbox-api/message/message.ts";
import type { KeyPath } from "../../sandbox-api/spec/option.ts";
import type { Table } from "../config/config-file.ts";
import { PORTING_GUIDE } from "./porting.ts";
import type { Rewrite } from "./rewrite.ts";

const SYSLOG = "decoders_syslog";

export function translateDecoding(config: Rewrite): void {
  // These serve only the grammars, which are refused.
  config.ignore("printf_messages");
  config.ignore(SYSLOG, "printf_messages");
  refuseGrammar(config, ["decoder_module"], config.values.decoder_module);
  for (const [program, decoder] of Object.entries(config.tableAt([SYSLOG, "sub_decoders"]))) {
    refuseGrammar(config, [SYSLOG, "sub_decoders", program], decoder);
  }

  const keptAs = config.take(SYSLOG, "keep_data");
  if (keptAs) {
    const options = { message_fields: { [`Fields[${keptAs}]`]: "%Payload%" } };
    chainOf(config).unshift({ module: "filters.set", options });
    config.trace(["chain", 1, "module"], ["chain", 0, "module"]);
  }

  const fields = config.tableAt(["default_headers", "Fields"]);
  for (const [name, field] of Object.entries(fields)) {
    if (!is_record(field) || field.value === undefined) continue;
    set_key(fields, name, field.value);
    config.note(["default_headers", "Fields", name], `${name} keeps its value, but no representation or value_type`);
  }
}

/** The input's chain, to add steps to. It takes the place of `decoder_module`. */
export function chainOf(config: Rewrite): Table[] {
  if (!Array.isArray(config.values.chain)) {
    refuseGrammar(config, ["decoder_module"], config.values.decoder_module);
    config.values.chain = [{ module: config.take("decoder_module") ?? "decoders.payload" }];
    config.trace(["chain", 0, "module"], ["decoder_module"]);
  }
  return config.values.chain as Table[];
}

function refuseGrammar(config: Rewrite, path: KeyPath, decoder: unknown): void {
  if (!Array.isArray(decoder) && !(typeof decoder === "string" && /^lpeg\.|#/.test(decoder))) return;
  const advice = `name a decoder such as "decoders.regex", or ${PORTING_GUIDE}`;
  config.refuse(path, `${path.at(-1)} is made of LPeg grammars, which Hindcast does not run; ${advice}`);
}
