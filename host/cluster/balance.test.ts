import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { balance } from "./balance.ts";

/** Lets the hosts act in a random order until none wants to. */
function settle(able, owners, random) {
  for (let round = 0; round < 200; round++) {
    const busy = [...able.keys()]
      .map((host) => [host, balance(host, able, owners)])
      .filter(([, { take, give }]) => take.length + give.length > 0);
    if (busy.length === 0) return;
    const [host, { take, give }] = random.pick(busy);
    for (const name of take) owners.set(name, host);
    for (const name of give) owners.delete(name);
  }
  throw new Error("the leases never come to rest");
}

test("as hosts come and go, every sandbox gets one that has it, and equal hosts get equal shares", () => {
  const random = seeded(2);
  const owners = new Map();
  for (let round = 0; round < 500; round++) {
    const names = Array.from({ length: random.below(12) }, (_, n) => `s${n}`);
    const areEqual = random.below(2) === 0;
    const hosts = [..."abcde"].filter((host) => host === "c" || random.below(2));
    const able = new Map(hosts.map((host) => [host, new Set(names.filter(() => areEqual || random.below(3)))]));
    settle(able, owners, random);
    for (const name of [...able.values()].flatMap((own) => [...own]))
      expect(able.get(owners.get(name))).toContain(name);
    const loads = hosts.map((host) => [...owners.values()].filter((owner) => owner === host).length);
    if (areEqual) expect(Math.max(...loads) - Math.min(...loads)).toBeLessThanOrEqual(1);
  }
});
