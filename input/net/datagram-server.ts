/** Receives datagrams and pushes them in bulk. Their senders cannot be made to wait, so what finds no room is counted. */
import dgram from "node:dgram";
import dns from "node:dns/promises";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { formatAddress, listenHost, parseHostPort } from "../../host/net/address.ts";
import { causeOf } from "../../host/user-error.ts";
import { Wakeup } from "../../host/wakeup.ts";
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { CHUNK_BYTES, type Intake } from "../intake.ts";
import { type Packet, pushPackets } from "../packets.ts";
import { kernelDrops } from "./kernel-drops.ts";
import { aborted, bufferLimit, drained, LISTENER_OPTIONS, PARTING_SECONDS, peerFacts } from "./listener.ts";
import { Losses } from "./losses.ts";

const SOURCE = "datagrams";
/** How long the first datagram waits for others to share its push. */
const GATHER_MS = 5;
const KERNEL_POLL_MS = 1000;
/** What a waiting datagram costs in memory, besides its bytes. */
const OVERHEAD = 512;

export const DATAGRAM_OPTIONS = {
  ...LISTENER_OPTIONS,
  receive_buffer_size: option.size(
    "The kernel's buffer for bursts of datagrams. Linux grants at most `net.core.rmem_max`.",
    { default: "4MiB", min: "1KiB", max: "1GiB" },
  ),
};

export const DATAGRAM_DETAILS = `Datagrams wait in memory while the journal is full or the decoder is behind. Beyond
\`max_buffer_size\` they are dropped, counted and logged; on Linux, so are those that the kernel drops. A clean stop commits
all that has arrived, and a crash loses what was not yet committed. To a decoder that remembers, and to the splitter's
patterns, all senders of datagrams are one source.`;

export type DatagramOptions = OptionValues<typeof DATAGRAM_OPTIONS>;

export function checkDatagramOptions({ address }: DatagramOptions): void {
  if (address.startsWith("unix:"))
    throw new OptionError("address", "a Unix socket can carry a stream here, but no datagrams; use TCP for it");
  parseHostPort(address);
}

export class DatagramServer {
  private readonly options: DatagramOptions;
  private readonly intake: Intake<never>;
  private readonly losses: Losses;
  private readonly wakeup = new Wakeup();
  /** Oldest first. Each is one push. */
  private readonly chunks: { packets: Packet[]; size: number }[] = [];
  private socket!: dgram.Socket;
  private waitingSize = 0;
  private arrivals = 0;
  private isClosed = false;
  private kernel = { drops: 0, arrivals: 0 };

  constructor(options: DatagramOptions, intake: Intake<never>) {
    this.options = options;
    this.intake = intake;
    this.losses = new Losses(intake);
  }

  async listen(): Promise<void> {
    const { host, port } = parseHostPort(this.options.address, "address", listenHost());
    try {
      const { address, family } = await dns.lookup(host);
      const recvBufferSize = this.options.receive_buffer_size;
      this.socket = dgram.createSocket({ type: family === 6 ? "udp6" : "udp4", recvBufferSize });
      await once(this.socket.bind(port, address), "listening");
    } catch (error) {
      this.socket?.close();
      throw new Error(`cannot listen on ${formatAddress({ host, port })} for UDP: ${causeOf(error)}`);
    }
    this.socket.on("message", (bytes, peer) => this.receive(bytes, peer));
    this.socket.on("error", (error) => this.intake.log("error", `cannot receive a datagram: ${causeOf(error)}`));
    this.intake.log("info", `listening on ${formatAddress({ host, port: this.socket.address().port })} for UDP`);
  }

  /** Serves until the input's signal, and then until all that has been received is pushed. */
  async serve(): Promise<void> {
    let counting = Promise.resolve();
    const timer = setInterval(() => {
      counting = counting.then(() => this.countKernelDrops());
    }, KERNEL_POLL_MS);
    const pushing = this.pushAll();
    try {
      await Promise.race([aborted(this.intake.signal), pushing]);
      await drained(() => this.arrivals, performance.now() + PARTING_SECONDS * 1000);
      clearInterval(timer);
      // A count that is under way has claimed the latest arrivals, so the last one would not ask for them.
      await counting;
      await this.countKernelDrops();
    } finally {
      clearInterval(timer);
      this.socket.close();
      this.isClosed = true;
      this.wakeup.raise();
      this.losses.close();
    }
    await pushing;
  }

  private receive(bytes: Buffer, { address, port }: dgram.RemoteInfo): void {
    const size = bytes.length + OVERHEAD;
    this.arrivals++;
    if (this.waitingSize + size > bufferLimit(this.options, this.intake)) {
      const cause = this.intake.isFull ? "the journal is full" : "decoding is too slow";
      this.losses.add(`datagrams beyond max_buffer_size, as ${cause}`);
      return;
    }
    if ((this.chunks.at(-1)?.size ?? Infinity) >= CHUNK_BYTES * 2) this.chunks.push({ packets: [], size: 0 });
    const chunk = this.chunks.at(-1)!;
    chunk.packets.push({ bytes, facts: peerFacts(address, port) });
    chunk.size += size;
    this.waitingSize += size;
    this.wakeup.raise();
  }

  private async pushAll(): Promise<void> {
    const { chunks, intake } = this;
    while (!this.isClosed || chunks.length > 0) {
      if (chunks.length === 0) {
        intake.idle(SOURCE);
        await this.wakeup.wait();
        continue;
      }
      if (chunks.length === 1) await sleep(GATHER_MS);
      const { packets, size } = chunks.shift()!;
      this.waitingSize -= size;
      await pushPackets(intake, SOURCE, packets);
    }
    await intake.forget(SOURCE);
  }

  /** The kernel drops only when its buffer is full, so there is no need to ask while nothing arrives. */
  private async countKernelDrops(): Promise<void> {
    if (this.kernel.arrivals === this.arrivals) return;
    this.kernel.arrivals = this.arrivals;
    const more = ((await kernelDrops(this.socket.address())) ?? 0) - this.kernel.drops;
    if (more <= 0) return;
    this.kernel.drops += more;
    this.losses.add("datagrams that overflowed the kernel's buffer, receive_buffer_size", more);
  }
}
