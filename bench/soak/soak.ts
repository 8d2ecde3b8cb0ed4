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
const RESTART = /restarting (?:it|the \w+ stage)|and is restarted/;

/** Called with the number of its turn, from 1. */
type Chore = [everySeconds: number, act: (turn: number) => void];

export async function soak(bench: Workbench, host: Program, receiver: Receiver, minutes: number): Promise<Verdict[]> {
  const inRun = (name: string): string => path.join(host.folder, name);
  const log = new RotatingLog(inRun("logs/app.log"));
  const samples: Sample[] = [];
  const settled: Sample[] = [];
  let warmUpLogLength = 0;
  const started = performance.now();
  const elapsed = (): number => (performance.now() - started) / 1000;
  const warmUpSeconds = minutes * 60 * WARM_UP_SHARE;

  const takeSample = (): void => {
    samples.push(sample(host));
    if (elapsed() > warmUpSeconds) settled.push(samples.at(-1)!);
    else warmUpLogLength = host.log.length;
  };
  const editCounter = (turn: number): void => {
    const breakage = turn % 3 === 0 ? inTurn(BREAKAGES, turn / 3) : "";
    fs.writeFileSync(inRun(COUNTER_FILE), `${counter(turn)}\n${breakage}`);
  };
  const replaceHostile = (turn: number): void => {
    fs.rmSync(inRun(`run/analysis/hostile_${turn - 1}.ts`), { force: true });
    // A new process would hide a leak in the old one, and must itself warm up, so crashes come only at the start.
    const body = elapsed() < warmUpSeconds / 2 && turn % 3 === 0 ? inTurn(CRASHES, turn / 3) : inTurn(OVERRUNS, turn);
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
  const said = (pattern: RegExp, from = 0): number => host.log.slice(from).split(pattern).length - 1;
  const lateRestarts = said(RESTART, warmUpLogLength);
  const events = Object.entries({
    rotations: log.rotations,
    reloads: said(/count is reloaded/),
    "broken edits": said(/count does not load/),
    "hostile scripts stopped": said(/hostile_\d+ stopped/),
    "failed requests": receiver.failed,
    "restarts of a stage": said(RESTART),
  });
  const expected = `${log.lines} ${(log.lines * (log.lines - 1)) / 2} 0`;
  return [
    {
      holds: events.every(([, count]) => count > 0),
      text: events.map(([what, count]) => `${count} ${what}`).join(", "),
    },
    { holds: lateRestarts === 0, text: `${lateRestarts} restarts of a stage after the warm-up` },
    ...judgeLevels(settled),
    { holds: totals() === expected, text: `count, sum and misplaced lines: ${totals()}, for ${expected}` },
    { holds: receiver.missed === 0, text: `lines over HTTP: ${receiver.missed} missed, ${receiver.repeated} repeated` },
  ];
}

function inTurn(items: string[], turn: number): string {
  return items[turn % items.length]!;
}
