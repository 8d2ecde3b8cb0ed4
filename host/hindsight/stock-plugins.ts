/** Hindsight's stock inputs and outputs, each as the plugin that does its job here, with Hindsight's defaults. */
import type { StageName } from "../config/sandbox-keys.ts";
import { formatAddress } from "../net/address.ts";
import { chainOf } from "./decoding.ts";
import { translateDelimiter } from "./delimiter.ts";
import type { Rewrite } from "./rewrite.ts";

export const STOCK_PLUGINS: { [Stage in StageName]: { [filename: string]: (config: Rewrite) => void } } = {
  input: {
    "file.lua"(config) {
      readOnce(config);
      translateDelimiter(config);
    },

    "tail.lua"(config) {
      const file = config.take("input_filename");
      if (file === undefined) config.refuse(["filename"], "tail.lua needs an input_filename");
      config.fill("plugin", "file");
      config.fill("path", file, "input_filename");
      // The file plugin reads a rotated file to its end, and then goes on with the new one.
      if (config.values.follow === "name") config.take("follow");
      config.ignore("follow");
      translateDelimiter(config);
    },

    "heka_file.lua"(config) {
      readOnce(config);
      config.fill("decoder_module", "decoders.heka.framed_protobuf");
    },

    "tcp.lua"(config) {
      useSocket(config, "tcp", 5566);
      translateSsl(config, "server");
      // The sender's address is the default Hostname, whatever `default_headers` says.
      config.take("default_headers", "Hostname");
      config.values.source_fields = { ...config.tableAt(["source_fields"]), tcp_sender: "peer_address" };
      chainOf(config).push(
        { module: "filters.set", options: { message_fields: { Hostname: "%tcp_sender%" }, overwrite: false } },
        { module: "filters.remove", options: { fields: ["tcp_sender"] } },
      );
    },

    "udp.lua"(config) {
      if (String(config.values.address).startsWith("/")) {
        config.refuse(["address"], "Hindcast cannot listen on a Unix datagram socket; have the sender use UDP or TCP");
      }
      useSocket(config, "udp", 514);
      if (!config.values.chain) config.fill("decoder_module", "decoders.heka.protobuf");
      config.fill("splitter", { type: "whole" });
      config.fill("source_fields", { sender_ip: "peer_address", sender_port: "peer_port" });
    },

    "heka_tcp.lua"(config) {
      useSocket(config, "heka_tcp", 5565);
      translateSsl(config, "server");
      config.ignore("buf_size");
    },
  },

  analysis: {},

  output: {
    "heka_tcp.lua"(config) {
      useSocket(config, "heka_tcp", 5565);
      translateSsl(config, "client");
      config.fill("timeout", 10);
      if (config.take("drop_message_on_error")) {
        const advice = 'set full_action = "drop" to lose them once the journal is full';
        config.note(["drop_message_on_error"], `messages wait in the journal while the server is down; ${advice}`);
      }
    },

    "heka_debug.lua"(config) {
      const file = config.take("output_file");
      config.fill("plugin", file === undefined ? "stdout" : "file");
      config.fill("path", file, "output_file");
      config.fill("encoder_module", "encoders.debug");
    },

    "heka_inject_payload.lua"(config) {
      config.fill("plugin", "payload_files");
      config.fill("path", config.take("output_dir") ?? "/var/tmp/hindsight/payload", "output_dir");
    },
  },
};

function readOnce(config: Rewrite): void {
  const file = config.take("input_filename");
  config.fill("plugin", file === undefined ? "file" : "list");
  config.fill(file === undefined ? "path" : "files", file ?? "-", "input_filename");
}

function useSocket(config: Rewrite, plugin: string, usualPort: number): void {
  const host = String(config.take("address") ?? "127.0.0.1");
  const port = Number(config.take("port") ?? usualPort);
  if (!Number.isInteger(port) || port < 0 || port > 65535) config.refuse(["port"], "port must be from 0 to 65535");
  config.fill("plugin", plugin);
  config.fill("address", formatAddress({ host: host === "*" ? "0.0.0.0" : host, port }));
}

/** `ssl_params` are LuaSec's, which checks the other side only if `verify` says so. */
function translateSsl(config: Rewrite, side: "server" | "client"): void {
  if (config.values.ssl_params === undefined) return;
  const take = (key: string): unknown => config.take("ssl_params", key);
  const verify = [take("verify")].flat();
  const isVerified = verify.includes("peer");
  const authority = take("cafile");
  const tls = { cert_file: take("certificate"), key_file: take("key"), ca_file: isVerified ? authority : undefined };
  const at = ["ssl_params", "verify"];
  if (side === "client" && !isVerified) {
    Object.assign(tls, { insecure_skip_verify: true });
    config.note(at, `the server's certificate is not checked, since verify lacks "peer"`);
  } else if (side === "server" && isVerified && authority === undefined) {
    config.refuse(at, "clients' certificates can be checked only against a cafile; name one");
  } else if (side === "server" && isVerified && !verify.includes("fail_if_no_peer_cert")) {
    config.note(at, "a client without a certificate is refused here");
  }
  take("mode");
  for (const key of Object.keys(config.tableAt(["ssl_params"]))) config.ignore("ssl_params", key);
  config.take("ssl_params");
  config.fill("tls", Object.fromEntries(Object.entries(tls).filter(([, value]) => value !== undefined)), "ssl_params");
}
