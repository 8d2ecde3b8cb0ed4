import type { Pull, Router, Subscriber } from "zeromq";
import { formatAddress, parseAddress } from "../../host/net/address.ts";
import { causeOf, codeOf } from "../../host/user-error.ts";
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { CHUNK_BYTES, defineInput, type Intake } from "../intake.ts";
import { aborted, isSkipped } from "../net/listener.ts";
import { type Packet, pushPackets } from "../packets.ts";
import { Gate } from "./gate.ts";

export const spec = defineInput({
  name: "zeromq",
  summary: "Takes the messages of ZeroMQ senders, such as Metlog's.",
  details: `Each frame is one record. Of a published message with several frames, the first is its topic and no record.

Delivery is at most once, since ZeroMQ acknowledges nothing: a crash loses what was not yet committed. While the journal is
full nothing is read. Then a \`PUSH\` sender waits, and a \`PUB\` sender drops what its queue cannot hold, uncounted.

Metlog's \`ZmqHandshakePubSender\` publishes only while its requests to \`handshake_address\` are answered, and otherwise
writes to its standard error. They are not answered while the journal is full.

Senders are not authenticated, and a message may have any number of frames, so open it to a trusted network only. Each
sender may have \`high_water_mark\` messages waiting in memory. To listen, it needs a temporary folder, for a socket of its own.

It needs the npm package \`zeromq\`, an optional dependency, and is tested against pyzmq.`,
  module: "decoders.metlog",
  splitter: { type: "whole" },
  facts: { topic: "the first frame of a published message that has several" },
  options: {
    address: option.string(
      '`"host:port"` or `"unix:path"`, or as ZeroMQ writes them: `"tcp://*:5565"`, `"ipc://path"`. With no host, loopback.',
      { required: true },
    ),
    mode: option.choice("Whether it listens at `address`, or connects to it.", ["server", "client"], {
      default: "server",
    }),
    socket_type: option.choice('`"sub"` for `PUB` senders, `"pull"` for `PUSH` senders.', ["sub", "pull"], {
      default: "sub",
    }),
    topics: option.list(
      'With `"sub"`: only messages that begin with one of these. By default, all.',
      option.string(""),
    ),
    handshake_address: option.string("Where to listen for Metlog's handshakes."),
    high_water_mark: option.integer("How many messages of each sender may wait in memory.", {
      default: 1000,
      min: 1,
      max: 1_000_000,
    }),
    max_frame_size: option.size("A sender of a larger frame is cut off, and what it has under way is lost.", {
      default: "8MiB",
      min: "1KiB",
    }),
    max_connections: option.integer("At each address where it listens. One more is closed at once, and counted.", {
      default: 1024,
      min: 1,
    }),
    idle_timeout: option.duration(
      "A connection that it has accepted, and that sends nothing for so long, is closed; 0 is never. A `PUB` sender drops what it publishes until it is back. Either way, TCP's keep-alive finds a peer that is gone.",
      { default: 0 },
    ),
  },
});

type Options = OptionValues<typeof spec.options>;

const SOURCE = "socket";
/** A receive cannot be called off, except by closing the socket with all that waits in it. So it times out. */
const RECEIVE_MS = 200;
/** How long a stopping input still takes what has arrived. */
const PARTING_MS = 1000;
const CHUNK_MESSAGES = 4096;
const HANDSHAKE_BYTES = 1024;
/** Without it, a client would wait for ever for a publisher whose machine is gone. */
const KEEP_ALIVE = { tcpKeepalive: 1, tcpKeepaliveIdle: 60 };

export function check({ address, handshake_address, socket_type, topics }: Options): void {
  parseAddress(inOurSpelling(address));
  if (handshake_address !== undefined) parseAddress(inOurSpelling(handshake_address), "handshake_address");
  if (topics && (socket_type !== "sub" || topics.length === 0)) {
    throw new OptionError("topics", 'topics must name at least one, and goes with socket_type = "sub"');
  }
  try {
    import.meta.resolve("zeromq");
  } catch {
    throw new OptionError(
      "plugin",
      'the npm package zeromq is missing; run "npm install zeromq" where hindcast is installed',
    );
  }
}

export async function run(options: Options, intake: Intake<never>): Promise<void> {
  if (isSkipped(intake)) return;
  const zeromq = await import("zeromq").catch((error: unknown) => {
    throw new Error(`the npm package zeromq does not load on this machine: ${causeOf(error)}`);
  });
  const common = { linger: 0, receiveTimeout: RECEIVE_MS, ...KEEP_ALIVE };
  const limits = { ...common, receiveHighWaterMark: options.high_water_mark, maxMessageSize: options.max_frame_size };
  const socket = options.socket_type === "sub" ? new zeromq.Subscriber(limits) : new zeromq.Pull(limits);
  // Unlike a REP socket, this one may leave a request unanswered.
  const greeter = new zeromq.Router({ ...common, maxMessageSize: HANDSHAKE_BYTES });
  const gate = new Gate(options, intake);
  const { mode, address, handshake_address } = options;
  try {
    if (socket instanceof zeromq.Subscriber) socket.subscribe(...(options.topics ?? []));
    if (mode === "server") await gate.open(socket, inOurSpelling(address));
    else connect(socket, address);
    if (handshake_address !== undefined)
      await gate.open(greeter, inOurSpelling(handshake_address), "answering handshakes");
    const ended = new AbortController();
    await Promise.all([
      read(socket, options, intake, ended.signal),
      handshake_address !== undefined && greet(greeter, intake, ended.signal),
      aborted(intake.signal).then(() => gate.close().finally(() => ended.abort())),
    ]);
  } finally {
    socket.close();
    greeter.close();
    await gate.close();
  }
}

/** Once nothing more can arrive, the signal is aborted. */
async function read(
  socket: Subscriber | Pull,
  { socket_type }: Options,
  intake: Intake<never>,
  signal: AbortSignal,
): Promise<void> {
  let deadline = Infinity;
  while (!signal.aborted || (socket.readable && performance.now() < deadline)) {
    if (signal.aborted) deadline = Math.min(deadline, performance.now() + PARTING_MS);
    const packets: Packet[] = [];
    let size = 0;
    do {
      const frames = await receive(socket);
      const topic = socket_type === "sub" && frames.length > 1 ? frames.shift()!.toString() : undefined;
      for (const bytes of frames) {
        packets.push({ bytes, facts: { topic } });
        size += bytes.length;
      }
    } while (size < CHUNK_BYTES && packets.length < CHUNK_MESSAGES && socket.readable);
    if (packets.length === 0) continue;
    await pushPackets(intake, SOURCE, packets);
    intake.idle(SOURCE);
  }
  await intake.forget(SOURCE);
}

async function greet(greeter: Router, intake: Intake<never>, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    const request = await receive(greeter);
    // The frames before the last are the way back.
    if (request.length > 1 && !intake.isFull && !intake.signal.aborted)
      await greeter.send([...request.slice(0, -1), ""]);
  }
}

/** No frames, if none come in time. */
function receive(socket: Subscriber | Pull | Router): Promise<Buffer[]> {
  return socket.receive().catch((error: unknown) => {
    if (codeOf(error) === "EAGAIN") return [];
    throw error;
  });
}

function connect(socket: Subscriber | Pull, text: string): void {
  const address = parseAddress(inOurSpelling(text));
  socket.ipv6 = "host" in address && address.host.includes(":");
  socket.connect("path" in address ? `ipc://${address.path}` : `tcp://${formatAddress(address)}`);
}

/** To ZeroMQ's senders, `localhost` is IPv4 unless they are told otherwise. */
function inOurSpelling(address: string): string {
  return address
    .replace(/^tcp:\/\//, "")
    .replace(/^ipc:\/\//, "unix:")
    .replace(/^\*:/, "0.0.0.0:")
    .replace(/^localhost:/, "127.0.0.1:");
}
