/**
 * Shares a stream's shards among hosts.
 *
 * A lease holds as long as its owner's beat keeps changing. Each host judges that by its own timer, so clocks need not
 * agree. All see the same live hosts and work out the same quotas. Nothing is taken from a live host: one that has too
 * many shards stops reading some, and frees them with their last checkpoint, so that no record is read twice.
 */
import { setMaxListeners } from "node:events";
import type { Log } from "../../host/log.ts";
import { causeOf } from "../../host/user-error.ts";
import type { Intake } from "../intake.ts";
import { Turnstile } from "../turnstile.ts";
import type { KinesisOptions } from "./kinesis.ts";
import { type Entries, type Lease, LeaseTable } from "./lease-table.ts";
import { isAhead, type Positions, readable, type Shard, type Start } from "./shards.ts";

const RENEWALS_PER_DURATION = 3;
const WRITES_AT_ONCE = 25;
/** How long a host that is stopping waits for the table. */
const LEAVING_MS = 3000;

export interface Share {
  /** What this host is to read now. */
  shards: Shard[];
  /** The furthest that any host is known to have committed. */
  positions: Positions;
  /** Each shard that can be read is ours, or held by a host that has been seen to be alive. */
  isSettled: boolean;
}

interface Sighting {
  beat: string | undefined;
  changedAt: number;
  hasChanged: boolean;
}

export class Leases {
  readonly durationMs: number;
  readonly renewMs: number;
  private readonly table: LeaseTable;
  private readonly host: string;
  private readonly isBatch: boolean;
  private readonly log: Log;
  private readonly turnstile = new Turnstile(WRITES_AT_ONCE);
  private sightings = new Map<string, Sighting>();
  /** As last read or written. */
  private leases = new Map<string, Lease>();
  private announced = "";

  constructor(options: KinesisOptions, arn: string, host: string, { isBatch, log }: Intake) {
    const { table, duration, endpoint = options.endpoint } = options.leases!;
    this.durationMs = duration * 1000;
    this.renewMs = this.durationMs / RENEWALS_PER_DURATION;
    const timeoutMs = Math.min(options.timeout * 1000, Math.max(1000, Math.round(this.renewMs)));
    const caller = { failing: `cannot use the lease table ${table}`, timeoutMs, log };
    this.table = new LeaseTable(table, arn, { ...options, endpoint }, caller);
    this.host = host;
    this.isBatch = isBatch;
    this.log = log;
  }

  /** Resolves to where all hosts begin. */
  async join(start: Start, signal: AbortSignal): Promise<Start> {
    await this.table.prepare(signal);
    return this.table.agreeOnStart(start, signal);
  }

  /** `committed` is what our journal has. A shard that is `busy` is not freed yet. */
  async renew(all: Shard[], committed: Positions, busy: Set<string>, signal: AbortSignal): Promise<Share> {
    const { table, host } = this;
    await table.beat(host, signal);
    const entries = await table.read(signal);
    this.leases = entries.leases;
    const alive = this.aliveIn(entries);
    const hosts = [...entries.beats.keys()];
    const open = readable(all, this.positionsWith(committed));
    const quota = this.quotaOf(
      open.length,
      hosts.filter((name) => alive.has(name)),
    );
    const ownerOf = ({ key }: Shard): string | undefined => this.leases.get(key)?.owner;
    const kept = open.filter((shard) => ownerOf(shard) === host).slice(0, quota);
    await this.save(committed, new Set([...busy, ...kept.map(({ key }) => key)]), signal);

    const free = open.filter((shard) => !alive.has(ownerOf(shard) ?? ""));
    // Hosts that start together would otherwise all reach for the same ones.
    if (hosts.indexOf(host) % 2 === 1) free.reverse();
    const claimed = free.slice(0, quota - kept.length);
    await this.each(claimed, async (shard) => {
      const lease = await table.claim(shard.key, host, ownerOf(shard), signal);
      if (lease) this.leases.set(shard.key, lease);
    });
    await this.each(
      hosts.filter((name) => !alive.has(name)),
      (name) => table.removeHost(name, signal),
    );

    const positions = this.positionsWith(committed);
    const shards = [...kept, ...claimed].filter(
      (shard) => ownerOf(shard) === host && !positions.get(shard.key)?.isFinished,
    );
    this.announce(`it holds ${shards.length} of ${open.length} shards`);
    const isTaken = (shard: Shard): boolean => {
      const owner = ownerOf(shard) ?? host;
      return shards.includes(shard) || (owner !== host && alive.has(owner) && this.sightings.get(owner)!.hasChanged);
    };
    return { shards, positions, isSettled: open.every(isTaken) };
  }

  /**
   * Removes the leases of shards that are gone, and resolves to them. `keys` must have been listed after the last
   * renewal, or a new shard could be taken for an expired one.
   */
  async keepOnly(keys: Set<string>, signal: AbortSignal): Promise<Positions> {
    const gone = new Map([...this.leases].filter(([key]) => !keys.has(key)));
    await this.each([...gone.keys()], (key) => this.table.removeLease(key, signal));
    return gone;
  }

  /** Frees all leases, so that others need not wait for them. */
  async leave(committed: Positions): Promise<void> {
    const signal = AbortSignal.timeout(LEAVING_MS);
    setMaxListeners(0, signal);
    try {
      // A claim may have been cut short after it had taken effect.
      this.leases = (await this.table.read(signal)).leases;
      await this.save(committed, new Set(), signal);
      await this.table.removeHost(this.host, signal);
    } catch (error) {
      this.log("warn", `its leases are left to expire: ${causeOf(error)}`);
    }
  }

  close(): void {
    this.table.close();
  }

  private aliveIn({ beats, leases }: Entries): Set<string> {
    const now = performance.now();
    // An owner may have come after its place among the hosts was read.
    const names = [...beats.keys(), ...[...leases.values()].flatMap(({ owner }) => owner ?? [])];
    const sightingOf = (name: string): Sighting => {
      const before = this.sightings.get(name);
      const beat = beats.get(name) ?? before?.beat;
      return before && before.beat === beat ? before : { beat, changedAt: now, hasChanged: before !== undefined };
    };
    this.sightings = new Map(names.map((name) => [name, sightingOf(name)]));
    return new Set(names.filter((name) => now - this.sightings.get(name)!.changedAt < this.durationMs));
  }

  /** The table gives each host the names in the same order. */
  private quotaOf(shards: number, hosts: string[]): number {
    if (this.isBatch) return shards;
    const place = hosts.indexOf(this.host);
    return place < 0 ? 0 : Math.floor(shards / hosts.length) + (place < shards % hosts.length ? 1 : 0);
  }

  /** Our journal's word counts only where the lease is ours, or else a shard could be finished for this host alone. */
  private positionsWith(committed: Positions): Positions {
    const positions: Positions = new Map(this.leases);
    for (const [key, position] of committed) {
      const lease = this.leases.get(key);
      if (lease?.owner === this.host && isAhead(position, lease)) positions.set(key, position);
    }
    return positions;
  }

  /** Brings the checkpoints of our leases up to date, and frees those that are not `held`. */
  private async save(committed: Positions, held: Set<string>, signal: AbortSignal): Promise<void> {
    const { host, leases } = this;
    const positions = this.positionsWith(committed);
    const isDue = (key: string, lease: Lease): boolean => !held.has(key) || positions.get(key) !== lease;
    const due = [...leases].filter(([key, lease]) => lease.owner === host && isDue(key, lease));
    await this.each(due, async ([key, before]) => {
      const lease = { ...positions.get(key), owner: held.has(key) ? host : undefined };
      const isWritten = await this.table.write(key, host, lease, signal);
      leases.set(key, isWritten ? lease : { ...before, owner: undefined });
    });
  }

  private async each<T>(things: T[], action: (thing: T) => Promise<void>): Promise<void> {
    await Promise.all(things.map((thing) => this.turnstile.pass(1, () => action(thing))));
  }

  private announce(text: string): void {
    if (text !== this.announced) this.log("info", text);
    this.announced = text;
  }
}
