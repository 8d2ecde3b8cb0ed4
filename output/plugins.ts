import type { PluginList } from "../host/plan/plugin.ts";
import type { OutputPlugin } from "./sink.ts";

export const OUTPUTS: PluginList<OutputPlugin> = {
  dynamodb: () => import("./dynamodb/dynamodb.ts"),
  elasticsearch: () => import("./http/elasticsearch.ts"),
  file: () => import("./file.ts"),
  forward: () => import("./net/forward.ts"),
  heka_tcp: () => import("./net/heka-tcp.ts"),
  http: () => import("./http/http.ts"),
  kafka: () => import("./kafka/kafka.ts"),
  kinesis: () => import("./kinesis.ts"),
  otlp: () => import("./http/otlp.ts"),
  payload_files: () => import("./payload-files.ts"),
  rolling_file: () => import("./rolling-file/rolling-file.ts"),
  sentry: () => import("./http/sentry.ts"),
  statsd: () => import("./net/statsd.ts"),
  stdout: () => import("./stdout.ts"),
  syslog: () => import("./net/syslog.ts"),
  tcp: () => import("./net/tcp.ts"),
  udp: () => import("./net/udp.ts"),
};
