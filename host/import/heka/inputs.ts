import path from "node:path";
import type { Table } from "../../config/config-file.ts";
import { listenAddress } from "../draft.ts";
import type { Section } from "../section.ts";
import { decodingOf } from "./decoders.ts";
import { globOf } from "./file-match.ts";
import { ownScript } from "./filters.ts";
import type { Plugins } from "./hekad.ts";
import { partOf, typeOf } from "./sections.ts";
import { type Cutting, cuttingOf, signersOf } from "./splitters.ts";
import { clientTls, serverTls } from "./tls.ts";

export const INPUTS: Plugins = {
  TcpInput(section, root) {
    const cutting = cuttingOf(section, root, "HekaFramingSplitter");
    const isUnix = /^unix/.test(section.text("net") ?? "");
    const address = isUnix ? `unix:${section.text("address")}` : listenAddress(section.text("address"));
    const isFramed = cutting.splitter?.type === "heka";
    return {
      plugin: isFramed ? "heka_tcp" : "tcp",
      address,
      tls: serverTls(section),
      ...(isFramed && signersOf(cutting)),
      ...networkIntakeOf(section, root, cutting),
      ...(isFramed && { splitter: undefined }),
    };
  },

  UdpInput(section, root) {
    if (section.take("net") === "unixgram")
      section.note("a Unix datagram socket is not possible; give an address", "net");
    const intake = networkIntakeOf(section, root, cuttingOf(section, root, "NullSplitter"));
    return { plugin: "udp", address: listenAddress(section.text("address")), ...intake };
  },

  StatsdInput(section) {
    section.pass("stat_accum_name", "max_msg_size");
    const address = listenAddress(section.text("address")) ?? "127.0.0.1:8125";
    return { plugin: "udp", address, decoder_module: "decoders.statsd" };
  },

  HttpListenInput(section, root) {
    const address = listenAddress(section.text("address")) ?? "127.0.0.1:8325";
    const isGuarded = section.take("auth_type") !== undefined;
    if (isGuarded) section.note("senders must now show a bearer token; set HTTP_TOKEN to it", "auth_type");
    const intake = intakeOf(section, root, cuttingOf(section, root, "NullSplitter"), "heka.httpdata.request");
    const bearer_token = isGuarded ? "${HTTP_TOKEN}" : undefined;
    return { plugin: "http", address, bearer_token, tls: serverTls(section), ...intake };
  },

  LogstreamerInput(section, root) {
    const glob = globOf(section.text("file_match") ?? ".*");
    if (glob.includes("*"))
      section.note(`file_match is now the glob ${glob}, which may match other files`, "file_match");
    return fileInput(section, root, path.join(section.text("log_directory") ?? "/var/log", glob));
  },

  LogfileInput: (section, root) => fileInput(section, root, section.text("logfile")),

  FilePollingInput: (section, root) => ({
    plugin: "poll",
    path: section.take("file_path"),
    ...section.pick("ticker_interval"),
    source_fields: { FilePath: "path", TickerInterval: "ticker_interval" },
    ...intakeOf(section, root, { section }, "heka.file.polling"),
  }),

  KafkaInput(section, root) {
    if (section.take("partition") !== undefined) section.note("it now reads every partition of its topic", "partition");
    const { splitter, ...intake } = intakeOf(section, root, cuttingOf(section, root, "NullSplitter"), "heka.kafka");
    return {
      plugin: "kafka",
      brokers: section.take("addrs"),
      topics: section.take("topic"),
      group: section.take("group") ?? section.text("id") ?? section.name,
      client_id: section.take("id"),
      start: section.take("offset_method") === "Newest" ? "newest" : undefined,
      tls: clientTls(section),
      splitter: (splitter as Table | undefined)?.type === "whole" ? undefined : (splitter ?? { type: "lines" }),
      ...intake,
    };
  },

  SandboxInput: (section) => ownScript(section, "input"),
};

function fileInput(section: Section, root: Section, glob: string | undefined): Table {
  const intake = intakeOf(section, root, cuttingOf(section, root, "TokenSplitter"), "logfile");
  return { plugin: "file", path: glob, ...intake };
}

function networkIntakeOf(section: Section, root: Section, cutting: Cutting): Table {
  if (cutting.splitter?.type !== "heka" && typeOf(section) === "TcpInput") {
    section.note("the sender's address is no longer the default Hostname; source_fields can make it a field");
  }
  // The Type changed in the release that replaced `parser_type`.
  return intakeOf(section, root, cutting, section.has("parser_type") ? "NetworkInput" : section.name);
}

/** The splitter, the decoders, and the headers that hekad's matchers count on. */
function intakeOf(section: Section, root: Section, { splitter }: Cutting, Type: string): Table {
  const isFramed = splitter?.type === "heka";
  const decoder = section.text("decoder") ?? (isFramed ? "ProtobufDecoder" : undefined);
  const decoding = decoder === undefined ? {} : decodingOf(partOf(root, decoder), root, isFramed);
  // That decoder cuts its log better than a pattern can, and gives its Type only if the input sets none.
  const isSlowLog = JSON.stringify(decoding).includes('"decoders.mysql.slow_query"') && !isFramed;
  const Logger = section.text("logger") ?? section.name;
  section.pass("synchronous_decode");
  return {
    send_decode_failures: section.take("send_decode_failures"),
    ...decoding,
    splitter: isSlowLog ? undefined : splitter,
    default_headers: isFramed
      ? undefined
      : { Type: isSlowLog ? undefined : Type, Logger, Hostname: section.take("hostname") },
  };
}
