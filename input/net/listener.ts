/** What every listener has: its address, the facts of a peer, and a way to stop that loses nothing it has received. */
import { polled } from "../../host/net/polled.ts";
import { option } from "../../sandbox-api/spec/option.ts";
import type { Facts, Intake } from "../intake.ts";

/** At a stop, for how long senders that keep sending are still read. */
export const PARTING_SECONDS = 5;

export const LISTENER_OPTIONS = {
  address: option.string(
    'Where to listen: `"host:port"`. Without a host, as in `":5565"`, it is `$HINDCAST_LISTEN_HOST`, or else 127.0.0.1.',
    {
      required: true,
    },
  ),
  max_buffer_size: option.size(
    "The most that is held in memory of unfinished records, or of datagrams that wait; never less than twice `max_record_size`.",
    { default: "32MiB" },
  ),
};

export const PEER_FACTS = { peer_address: "the sender's IP address", peer_port: "its port" };

/** A socket of IPv6 shows a sender of IPv4 as `::ffff:192.0.2.1`. */
export function peerFacts(address: string | undefined, port: number | undefined): Facts {
  return { peer_address: address?.startsWith("::ffff:") ? address.slice("::ffff:".length) : address, peer_port: port };
}

export function bufferLimit({ max_buffer_size }: { max_buffer_size: number }, intake: Intake<never>): number {
  return Math.max(max_buffer_size, 2 * intake.maxRecordSize);
}

export function isSkipped(intake: Intake<never>): boolean {
  if (intake.isBatch) intake.log("info", "a listener has no end, so it is skipped in a batch run");
  return intake.isBatch;
}

export function aborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve();
    else signal.addEventListener("abort", () => resolve(), { once: true });
  });
}

/** Resolves when the kernel has nothing more for a listener, which shows in that `arrivals` stays as it is. */
export async function drained(arrivals: () => number, deadline: number): Promise<void> {
  for (let before = -1; before !== arrivals() && performance.now() < deadline; await polled()) before = arrivals();
}
