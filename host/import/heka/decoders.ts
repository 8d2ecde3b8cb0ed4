/** From a decoder's section to the steps of a chain. */
import { get_key } from "../../../sandbox-api/message/message.ts";
import type { Table } from "../../config/config-file.ts";
import { tableNameOf } from "../../plan/module-name.ts";
import { type Step, unlessEmpty } from "../draft.ts";
import type { Section } from "../section.ts";
import { partOf, scriptToPort, stockScriptOf, typeOf } from "./sections.ts";

const WEB = ["log_format", "type", "payload_keep", "user_agent_transform", "user_agent_keep", "user_agent_conditional"];
const CAPTURES = ["message_fields", "severity_map", "timestamp_layout", "timestamp_location"];

/** By the name of Heka's script: our decoder, the keys that it shares, and the Type if ours is another. */
const STOCK_SCRIPTS: { [script: string]: [module: string, keys: string[], type?: string] } = {
  apache_access: ["apache.access", WEB],
  nginx_access: ["nginx.access", WEB],
  nginx_error: ["nginx.error", ["tz", "type"], "nginx.error"],
  rsyslog: ["syslog", ["template", "tz", "type"]],
  mysql_slow_query: ["mysql.slow_query", ["truncate_sql"]],
  mariadb_slow_query: ["mysql.slow_query", ["truncate_sql"]],
  cpustats: ["linux.loadavg", ["payload_keep"]],
  linux_loadavg: ["linux.loadavg", ["payload_keep"], "stats.loadavg"],
  diskstats: ["linux.diskstats", ["payload_keep"]],
  linux_diskstats: ["linux.diskstats", ["payload_keep"]],
  memstats: ["linux.meminfo", ["payload_keep"]],
  linux_memstats: ["linux.meminfo", ["payload_keep"]],
};

/** An input's `decoder_module` and its table, or its `chain`. */
export function decodingOf(decoder: Section, root: Section, isFramed: boolean): Table {
  const stepsOf = (section: Section, outer: Section[]): Step[] => {
    if (typeOf(section) !== "MultiDecoder") return [stepOf(section, isFramed)];
    const subs = section.list("subs").map((name) => partOf(root, name));
    const sound = subs.filter((sub) => sub !== section && !outer.includes(sub));
    if (sound.length < subs.length) section.note("subs leads back to this decoder; that entry is left out", "subs");
    return cascade(
      section,
      sound.map((sub) => stepsOf(sub, [...outer, section])),
    );
  };
  const chain = stepsOf(decoder, []);
  if (chain.length !== 1 || !isPlainDecoder(chain[0]!)) return { chain };
  const { module, options } = chain[0]!;
  return { decoder_module: module, [tableNameOf(module)]: options };
}

function isPlainDecoder({ module, on_error }: Step): boolean {
  return !module.startsWith("filters.") && on_error === undefined;
}

/** `decoders.multi` takes no filters, so with one among the subs they become steps. */
function cascade(section: Section, subs: Step[][]): Step[] {
  const steps = subs.flat();
  const options = section.pick("cascade_strategy", "log_sub_errors");
  if (steps.length === subs.length && steps.every(isPlainDecoder)) {
    return [{ module: "decoders.multi", options: { ...options, subs: steps } }];
  }
  const isAll = options.cascade_strategy === "all";
  if (!isAll && steps.length > subs.length) section.note("its nested subs are now one chain; look over each on_error");
  return steps.map((step, index) => {
    const on_error = isAll ? "keep" : index < steps.length - 1 ? "try_next" : undefined;
    return { ...step, on_error, log_errors: options.log_sub_errors ? "reason" : undefined };
  });
}

function stepOf(section: Section, isFramed: boolean): Step {
  switch (typeOf(section)) {
    case "ProtobufDecoder":
      return { module: isFramed ? "decoders.heka.framed_protobuf" : "decoders.heka.protobuf" };
    case "PayloadRegexDecoder":
      return { module: "decoders.regex", options: { ...section.pick("match_regex", ...CAPTURES), payload_keep: true } };
    case "PayloadXmlDecoder":
      return { module: "decoders.xml", options: section.pick("xpath_map", ...CAPTURES) };
    case "StatsToFieldsDecoder":
      return { module: "decoders.graphite" };
    case "ScribbleDecoder":
      return { module: "filters.set", options: section.pick("message_fields") };
    case "GeoIpDecoder": {
      const old = section.text("db_file") ?? "/var/cache/hekad/GeoLiteCity.dat";
      const db_file = `${old.replace(/\.(?:dat|mmdb)$/, "")}.mmdb`;
      section.note(`put a database in the .mmdb format at ${db_file}; "hindcast help geoip" lists the new keys`);
      return { module: "filters.geoip", options: { db_file, ...section.pick("source_ip_field", "target_field") } };
    }
  }
  const config = section.child("config");
  const [module, keys, type] = get_key(STOCK_SCRIPTS, stockScriptOf(section, "lua_decoders")) ?? [];
  if (keys) return { module: `decoders.${module}`, options: unlessEmpty({ type, ...config.pick(...keys) }) };
  return { module: scriptToPort(section, "modules"), options: unlessEmpty(config.pick(...config.keys)) };
}
