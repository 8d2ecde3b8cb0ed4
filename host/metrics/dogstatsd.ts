/** Sends metrics and log lines to a DogStatsD agent. Nothing here waits for it, or fails with it. */
import dgram from "node:dgram";
import dns from "node:dns/promises";
import { once } from "node:events";
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { utf8_prefix } from "../../sandbox-api/bytes/utf8.ts";
import { keyOf } from "../../sandbox-api/metrics/metric-set.ts";
import type { Series } from "../../sandbox-api/metrics/types.ts";
import { type Log, type LogLevel, printable } from "../log.ts";
import { parseHostPort } from "../net/address.ts";
import { causeOf } from "../user-error.ts";
import type { Metric } from "./collect.ts";
import type { DogStatsdConfig } from "./keys.ts";

/** It fits in one Ethernet frame. */
const DATAGRAM_BYTES = 1432;
/** A longer burst would overflow the agent's receive buffer. */
const BURST = 32;
const MAX_EVENT_BYTES = 4000;
const MAX_WAITING_EVENTS = 200;
const TYPES = { counter: "c", gauge: "g", histogram: "h", timing: "ms" };

export class DogStatsd {
  private readonly config: DogStatsdConfig;
  private readonly log: Log;
  /** The protocol carries what has been added since the last time. */
  private sent = new Map<string, Metric>();
  private readonly events: string[] = [];
  private isFailing = false;

  constructor(config: DogStatsdConfig, log: Log) {
    this.config = config;
    this.log = log;
  }

  /** It goes out with the next metrics. */
  noteLog(level: LogLevel, text: string, sandbox: string | undefined): void {
    const type = level === "error" ? "error" : level === "warn" ? "warning" : undefined;
    if (!type || !this.config.send_logs || this.events.length >= MAX_WAITING_EVENTS) return;
    const title = clean(sandbox ?? "hindcast");
    const body = utf8_prefix(printable(text).replaceAll("\n", "\\n"), MAX_EVENT_BYTES);
    const head = `_e{${Buffer.byteLength(title)},${Buffer.byteLength(body)}}`;
    const tags = this.tagsOf(sandbox ? [["sandbox", sandbox]] : []);
    this.events.push(`${head}:${title}|${body}|d:${Math.floor(Date.now() / 1000)}|t:${type}${tags}`);
  }

  async send(metrics: Metric[]): Promise<void> {
    const { sent } = this;
    this.sent = new Map(metrics.map((metric) => [keyOf(metric.kind, metric.name, metric.labels), metric]));
    const lines = [...this.sent].flatMap(([key, metric]) => this.linesOf(metric, sent.get(key)));
    try {
      await this.transmit(datagramsOf([...lines, ...this.events.splice(0)]));
      if (this.isFailing) this.log("info", "metrics reach the DogStatsD agent again");
      this.isFailing = false;
    } catch (error) {
      if (!this.isFailing) this.log("warn", `cannot send metrics to ${this.config.address}: ${causeOf(error)}`);
      this.isFailing = true;
    }
  }

  private linesOf({ kind, name, labels, values, counts }: Metric, before: Metric | undefined): string[] {
    const line = (value: number, rate = ""): string[] =>
      Number.isFinite(value)
        ? [
            `${clean(this.config.prefix).replace(/[:@]/g, "_")}${name}:${value}|${TYPES[kind]}${rate}${this.tagsOf(labels)}`,
          ]
        : [];
    if (kind === "gauge") return line(values[0]!);
    // A count that has fallen has started afresh.
    const hasFallen =
      kind === "counter"
        ? values[0]! < (before?.values[0] ?? 0)
        : before?.counts.some((count, at) => counts[at]! < count);
    const base = hasFallen ? undefined : before;
    const added = values.map((value, at) => value - (base?.values[at] ?? 0));
    if (kind === "counter") return line(added[0]!);
    // Each bucket goes as its mean, at a sample rate that stands for its count. A reader may round 1 / rate down.
    return counts.flatMap((total, at) => {
      const count = total - (base?.counts[at] ?? 0);
      return count === 0 ? [] : line(added[at]! / count, count > 1 ? `|@${(1 - 1e-12) / count}` : "");
    });
  }

  private tagsOf(labels: Series["labels"]): string {
    const tags = [...this.config.tags, ...labels.map((pair) => pair.join(":"))];
    return tags.length > 0 ? `|#${tags.map(clean)}` : "";
  }

  /** The name is looked up each time, since an agent may move. */
  private async transmit(datagrams: string[]): Promise<void> {
    const { host, port } = parseHostPort(this.config.address);
    const { address, family } = await dns.lookup(host, { order: "ipv4first" });
    const socket = dgram.createSocket(family === 6 ? "udp6" : "udp4");
    let failure: unknown;
    socket.on("error", (error) => {
      failure ??= error;
    });
    try {
      socket.connect(port, address);
      await once(socket, "connect");
      for (const [index, datagram] of datagrams.entries()) {
        failure ??= await new Promise((resolve) => socket.send(datagram, resolve));
        await (index % BURST === 0 ? sleep(5) : setImmediate());
        if (failure) throw failure;
      }
    } finally {
      socket.close();
    }
  }
}

function clean(text: string): string {
  return text.replace(/[|,#\p{Control}]/gu, "_");
}

function datagramsOf(lines: string[]): string[] {
  const datagrams: string[] = [];
  let room = 0;
  for (const line of lines) {
    const size = Buffer.byteLength(line) + 1;
    if (size > room) {
      datagrams.push("");
      room = DATAGRAM_BYTES;
    }
    datagrams[datagrams.length - 1] += `${line}\n`;
    room -= size;
  }
  return datagrams;
}
