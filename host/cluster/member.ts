/** One host's part in the leases: it shows that it is alive, finds who is not, and takes and gives up its share. */
import { isDeepStrictEqual } from "node:util";
import { balance } from "./balance.ts";
import type { HostEntry, Hosts } from "./hosts.ts";
import type { Lease } from "./keys.ts";
import type { Leases, Registry } from "./registry.ts";

export interface Standing {
  hosts: Hosts;
  /** This host's leases, and of those the ones that it should let go. */
  leases: Map<string, Lease>;
  surplus: string[];
}

export interface Stance {
  entry: HostEntry;
  /** The sandboxes that it is running. It holds on to their leases. */
  running: Set<string>;
  /** It takes no more, and leaves the list of hosts once it runs nothing. */
  isLeaving: boolean;
}

export class Member {
  readonly id: string;
  private readonly registry: Registry;
  private readonly leaseMs: number;
  /** By host, its latest revision and since when this host has seen that. No two machines' clocks are compared. */
  private sightings = new Map<string, { revision: number; since: number }>();
  private lastRoundAt = 0;

  constructor(id: string, registry: Registry, leaseMs: number) {
    this.id = id;
    this.registry = registry;
    this.leaseMs = leaseMs;
  }

  async round({ entry, running, isLeaving }: Stance): Promise<Standing> {
    const { id, registry } = this;
    await registry.putHost(id, entry);
    for (;;) {
      const { value: before, revision } = await registry.leases();
      const { hosts, time } = await this.liveHosts(before, entry);
      const owners = new Map(Object.entries(before.owners).map(([name, lease]) => [name, lease!.host]));
      const able = new Map([...hosts].map(([host, { sandboxes }]) => [host, new Set(Object.keys(sandboxes))]));
      const { take, give } = isLeaving ? { take: [], give: Object.keys(before.owners) } : balance(id, able, owners);

      const after: Leases = structuredClone(before);
      after.hosts = [...hosts.keys()].filter((host) => host !== id || !isLeaving || running.size > 0).sort();
      for (const [name, host] of owners) {
        if (!hosts.has(host) || (host === id && give.includes(name) && !running.has(name))) delete after.owners[name];
      }
      // The clock keeps epochs rising even if the bucket is lost.
      if (take.length > 0) after.epoch = Math.max(before.epoch + 1, time);
      for (const name of take) after.owners[name] = { host: id, epoch: after.epoch };
      for (const name of Object.keys(entry.sandboxes)) after.since[name] ??= time;
      if (!isDeepStrictEqual(before, after) && !(await registry.changeLeases(after, revision))) continue;

      const mine = Object.entries(after.owners).filter(([, lease]) => lease!.host === id);
      const leases = new Map(mine.map(([name, lease]) => [name, { epoch: lease!.epoch, since: after.since[name]! }]));
      return { hosts, leases, surplus: isLeaving ? [] : give };
    }
  }

  /** `time` is that of this host's own sign of life. */
  private async liveHosts(leases: Leases, own: HostEntry): Promise<{ hosts: Hosts; time: number }> {
    const ids = [...new Set([this.id, ...leases.hosts])];
    const entries = await Promise.all(ids.map((id) => this.registry.host(id)));
    const now = performance.now();
    // After a gap, the silence may have been the servers', or this host's own.
    const earlier = now - this.lastRoundAt < this.leaseMs / 2 ? this.sightings : undefined;
    const hosts = new Map([[this.id, own]]);
    this.sightings = new Map();
    this.lastRoundAt = now;
    for (const [index, id] of ids.entries()) {
      const { value, revision = 0 } = entries[index] ?? {};
      const seen = earlier?.get(id);
      const since = seen?.revision === revision ? seen.since : now;
      this.sightings.set(id, { revision, since });
      if (value && id !== this.id && now - since < this.leaseMs) hosts.set(id, value);
    }
    if (!entries[0]) throw new Error("the bucket has a new leader, which is catching up");
    return { hosts, time: entries[0].time };
  }
}
