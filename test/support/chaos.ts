/** SIGKILL, at seeded moments, for each part of a host in turn. */
import { setTimeout as sleep } from "node:timers/promises";
import { isAlive, until } from "./host.ts";

/** A whole host takes several times as long to start as one stage, so it is the victim less often. */
export const EVERY_VICTIM = ["input", "analysis", "output", "group", "input", "analysis", "output", "supervisor"];

/** Kills a part of a running host within `withinMs`, and returns the host that runs afterwards. */
export async function killSoon(space, host, victim, random, withinMs = 80) {
  await sleep(random.below(withinMs));
  if (victim !== "group" && victim !== "supervisor") {
    const pid = await until(() => host.stages()[victim], `the ${victim} stage`);
    process.kill(pid, "SIGKILL");
    await until(() => !isAlive(pid));
    return host;
  }
  const stages = Object.values(host.stages());
  if (victim === "group") await host.kill();
  else host.child.kill("SIGKILL");
  await until(() => !stages.some(isAlive), "the stages to follow their supervisor");
  await host.done;
  return space.spawn(["run"]);
}
