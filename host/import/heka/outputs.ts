import type { Table } from "../../config/config-file.ts";
import { unlessEmpty } from "../draft.ts";
import type { Section } from "../section.ts";
import { encodingOf, FRAMED } from "./encoders.ts";
import { ownScript } from "./filters.ts";
import type { Plugins } from "./hekad.ts";
import { clientTls } from "./tls.ts";

/** The `format` of a FileOutput from before there were encoders. */
const FORMATS: { [format: string]: string } = { json: "encoders.json", protobufstream: FRAMED };

const STRFTIME: { [code: string]: string } = { Y: "Year", m: "Month", d: "Day", H: "Hour", M: "Minute", S: "Second" };

export const OUTPUTS: Plugins = {
  LogOutput(section, root) {
    const usual = section.take("payload_only") ? "encoders.payload" : "encoders.debug";
    return { plugin: "stdout", ...encodingOf(section, root, usual) };
  },

  FileOutput(section, root) {
    const encoding = encodingOf(section, root, FORMATS[section.text("format") ?? ""] ?? "encoders.payload", true);
    const hours = Number(section.take("rotation_interval") ?? 0);
    if (!(hours > 0)) return { plugin: "file", ...section.pick("path"), ...encoding };
    section.note("a file now appears when it is finished, and its name is in UTC", "rotation_interval");
    const placeholder = (all: string, code: string): string => (STRFTIME[code] ? `{{.${STRFTIME[code]}}}` : all);
    const path = section.text("path")?.replace(/%(.)/g, placeholder);
    return { plugin: "rolling_file", path, rotate_interval: `${hours}h`, ...encoding };
  },

  TcpOutput(section, root) {
    const encoding = encodingOf(section, root, FRAMED, true);
    const link = { address: section.take("address") ?? "localhost:9125", tls: clientTls(section) };
    return encoding.encoder_module === FRAMED
      ? { plugin: "heka_tcp", ...link }
      : { plugin: "tcp", ...link, ...encoding };
  },

  UdpOutput: (section, root) => ({
    plugin: "udp",
    ...section.pick("address"),
    max_datagram_size: section.take("max_message_size"),
    ...encodingOf(section, root, "encoders.payload"),
  }),

  CarbonOutput: (section) => ({
    plugin: section.take("protocol") === "udp" ? "udp" : "tcp",
    address: section.take("address") ?? "localhost:2003",
    encoder_module: "encoders.graphite",
  }),

  HttpOutput: (section, root) => ({
    plugin: "http",
    ...webOf(section, section.text("address")),
    method: section.text("method")?.toUpperCase(),
    ...encodingOf(section, root, "encoders.payload"),
  }),

  ElasticSearchOutput: (section, root) => ({
    plugin: "elasticsearch",
    ...webOf(section, section.text("server") ?? "http://localhost:9200"),
    batch_size: section.take("flush_count"),
    flush_interval: milliseconds(section, "flush_interval"),
    ...encodingOf(section, root, "encoders.elasticsearch"),
  }),

  KafkaOutput: (section, root) => ({
    plugin: "kafka",
    brokers: section.take("addrs"),
    ...section.pick("topic"),
    client_id: section.take("id"),
    key: section.take("partitioner") === "Hash" ? section.take("hash_variable") : undefined,
    compression: section.text("compression_codec")?.toLowerCase(),
    tls: clientTls(section),
    ...encodingOf(section, root, "encoders.heka.protobuf"),
  }),

  SandboxOutput: (section) => ownScript(section, "output"),
};

function milliseconds(section: Section, key: string): string | undefined {
  return section.has(key) ? `${section.text(key)}ms` : undefined;
}

function webOf(section: Section, url: string | undefined): Table {
  const headers = section.child("headers");
  return {
    url,
    ...section.pick("username", "password"),
    timeout: milliseconds(section, "http_timeout"),
    headers: unlessEmpty(Object.fromEntries(headers.keys.map((name) => [name, headers.list(name).join(", ")]))),
    tls: clientTls(section, section.has("tls") && /^https:/.test(url ?? "")),
  };
}
