import type { PluginList } from "../host/plan/plugin.ts";
import type { InputPlugin } from "./intake.ts";

export const INPUTS: PluginList<InputPlugin> = {
  file: () => import("./file/file.ts"),
  forward: () => import("./forward/forward.ts"),
  heka_tcp: () => import("./net/heka-tcp.ts"),
  http: () => import("./http/http.ts"),
  kafka: () => import("./kafka/kafka.ts"),
  kinesis: () => import("./kinesis/kinesis.ts"),
  list: () => import("./list/list.ts"),
  poll: () => import("./poll.ts"),
  syslog: () => import("./net/syslog.ts"),
  tcp: () => import("./net/tcp.ts"),
  udp: () => import("./net/udp.ts"),
  zeromq: () => import("./zeromq/zeromq.ts"),
};
