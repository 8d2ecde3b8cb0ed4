/** What each host tells the others of itself, and what they make of that. */
import type { ClusterStatus, HostStatus } from "../admin/status.ts";
import type { HostConfig } from "../config/host-config.ts";
import type { FullAction } from "../config/sandbox-keys.ts";
import { configNameOf, type Plan } from "../plan/plan.ts";

export interface HostEntry {
  hostname: string;
  /** What it could run. */
  sandboxes: { [name: string]: { fingerprint: string; fullAction: FullAction } };
  /** For `top` and the admin page. */
  status?: HostStatus;
}

/** The live hosts, by id. */
export type Hosts = Map<string, HostEntry>;

export function entryOf({ hostname, journal }: HostConfig, plans: Plan[], status: HostStatus): HostEntry {
  const sandboxes = plans.map(({ name, fingerprint, settings }) => [
    name,
    { fingerprint, fullAction: settings.full_action ?? journal.full_action },
  ]);
  return { hostname, sandboxes: Object.fromEntries(sandboxes), status };
}

/** Of every sandbox that any host could run. */
export function fullActionsOf(hosts: Hosts): Map<string, FullAction> {
  const all = [...hosts.values()].flatMap(({ sandboxes }) => Object.entries(sandboxes));
  return new Map(all.map(([name, { fullAction }]) => [name, fullAction]));
}

export function peersOf(hosts: Hosts, ownId: string): ClusterStatus["peers"] {
  return [...hosts]
    .filter(([id, { status }]) => id !== ownId && status)
    .map(([, entry]) => ({ ...entry.status!, differences: differences(hosts.get(ownId)!, entry) }))
    .sort((a, b) => a.hostname.localeCompare(b.hostname));
}

/** A line for each host that differs from this one. */
export function describeDifferences(hosts: Hosts, ownId: string): string {
  const lines = [...hosts.values()].flatMap((other) => {
    const names = differences(hosts.get(ownId)!, other);
    return names.length > 0 ? `the host ${other.hostname} differs from this one in ${names.join(", ")}` : [];
  });
  return lines.sort().join("\n");
}

/** The sandboxes that one of two hosts lacks, or has in another version. */
function differences(a: HostEntry, b: HostEntry): string[] {
  const names = Object.keys({ ...a.sandboxes, ...b.sandboxes });
  const differing = names.filter((name) => a.sandboxes[name]?.fingerprint !== b.sandboxes[name]?.fingerprint);
  return [...new Set(differing.map((name) => configNameOf(name)))].sort();
}
