/** One host under a steady load, with all that goes wrong in a long life. */
import fs from "node:fs";
import path from "node:path";
import { BenchError } from "../bench-error.ts";
import type { Program, Workbench } from "../live/running.ts";
import { describeSamples, judgeLevels, type Sample, sample, type Verdict } from "./levels.ts";
import { BREAKAGES, COUNTER_FILE, CRASHES, counter, hostile, OVERRUNS } from "./pipeline.ts";
import type { Receiver } from "./receiver.ts";
import { RotatingLog } from "./rotating-log.ts";

const LINES_PER_SECOND = 1000;
const WARM_UP_SHARE = 0.25;

/** Called with the number of its turn, from 1. */
type Chore = [everySeconds: number, act: (turn: number) => void];

export async function soak(bench: Workbench, host: Program, receiver: Receiver, minutes: number): Promise<Verdict[]> {
  const inRun = (name: string): string => path.join(host.folder, name);
  const log = new RotatingLog(inRun("logs/app.log"));
  const samples: Sample[] = [];
  const settled: Sample[] = [];
  const settledPids = new Set<number>();
  const started = performance.now();
  const elapsed = (): number => (performance.now() - started) / 1000;
  const isWarm = (): boolean => elapsed() > minutes * 60 * WARM_UP_SHARE;

  const takeSample = (): void => {
    samples.push(sample(host));
    if (!isWarm()) return;
    settled.push(samples.at(-1)!);
    for (const pid of host.pids()) settledPids.add(pid);
  };
  const editCounter = (turn: number): void => {
    const breakage = turn % 3 === 0 ? inTurn(BREAKAGES, turn / 3) : "";
    fs.writeFileSync(inRun(COUNTER_FILE), `${counter(turn)}\n${breakage}`);
  };
  const replaceHostile = (turn: number): void => {
    fs.rmSync(inRun(`run/analysis/hostile_${turn - 1}.ts`), { force: true });
    // A new process would hide a leak in the old one, so crashes are kept to the warm-up.
    const body = !isWarm() && turn % 3 === 0 ? inTurn(CRASHES, turn / 3) : inTurn(OVERRUNS, turn);
    fs.writeFileSync(inRun(`run/analysis/hostile_${turn}.ts`), hostile(body));
  };
  const chores: Chore[] = [
    [2, takeSample],
    [7, editCounter],
    [11, replaceHostile],
    [13, () => log.rotate(receiver.next)],
    [60, (turn) => console.log(`minute ${turn}: ${describeSamples(samples.splice(0))}`)],
  ];

  const turns = chores.map(() => 0);
  for (; elapsed() < minutes * 60; await bench.pause(100)) {
    if (host.hasEnded) throw new BenchError(`the host ended:\n${host.log.slice(-2000)}`);
    log.growTo(Math.floor(elapsed() * LINES_PER_SECOND));
    receiver.isDown = elapsed() % 40 > 34;
    for (const [index, [every, act]] of chores.entries()) {
      if (elapsed() >= (turns[index]! + 1) * every) act(++turns[index]!);
    }
  }
  receiver.isDown = false;

  const totals = (): string => fs.readFileSync(inRun("totals.log"), "utf8").trimEnd().split("\n").at(-1)!;
  await bench.until(() => receiver.next >= log.lines && Number.parseInt(totals(), 10) >= log.lines);
  const said = (pattern: RegExp): number => host.log.split(pattern).length - 1;
  const events = Object.entries({
    rotations: log.rotations,
    reloads: said(/count is reloaded/),
    "broken edits": said(/count does not load/),
    "hostile scripts stopped": said(/hostile_\d+ stopped/),
    "failed requests": receiver.failed,
    "processes seen after the warm-up": settledPids.size,
  });
  const expected = `${log.lines} ${(log.lines * (log.lines - 1)) / 2} 0`;
  return [
    {
      holds: events.every(([, count]) => count > 0),
      text: events.map(([what, count]) => `${count} ${what}`).join(", "),
    },
    ...judgeLevels(settled),
    { holds: totals() === expected, text: `count, sum and misplaced lines: ${totals()}, for ${expected}` },
    { holds: receiver.missed === 0, text: `lines over HTTP: ${receiver.missed} missed, ${receiver.repeated} repeated` },
  ];
}

function inTurn(items: string[], turn: number): string {
  return items[turn % items.length]!;
}
