/** Who should run what. Every host works this out alike, and acts on its own part alone. */

export interface Moves {
  take: string[];
  give: string[];
}

/**
 * `able` has, for each live host, the sandboxes that it could run. `owners` has the host of each lease. A host gives up a
 * sandbox only while another that could run it has at least two fewer, so leases come to rest.
 */
export function balance(me: string, able: Map<string, Set<string>>, owners: Map<string, string>): Moves {
  const hosts = [...able.keys()].sort();
  const loads = new Map(hosts.map((host) => [host, 0]));
  const add = (host: string, count: number): unknown => loads.set(host, loads.get(host)! + count);
  const idlest = (name: string): string | undefined =>
    hosts.filter((host) => able.get(host)!.has(name)).sort((a, b) => loads.get(a)! - loads.get(b)!)[0];

  const held = [...owners].filter(([, host]) => able.has(host));
  for (const [, host] of held) add(host, 1);
  const moves: Moves = { take: [], give: [] };
  for (const name of [...new Set([...able.values()].flatMap((names) => [...names]))].sort()) {
    if (able.has(owners.get(name)!)) continue;
    const host = idlest(name)!;
    add(host, 1);
    if (host === me) moves.take.push(name);
  }
  for (const [name, owner] of held.sort()) {
    const host = idlest(name);
    if (able.get(owner)!.has(name) && loads.get(host!)! + 2 > loads.get(owner)!) continue;
    add(owner, -1);
    if (host) add(host, 1);
    if (owner === me) moves.give.push(name);
  }
  return moves;
}
