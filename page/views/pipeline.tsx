import type { JSX } from "preact";
import type { ClusterStatus, HostStatus, SandboxStatus } from "../../host/admin/status.ts";
import type { Stage } from "../../host/page/api.ts";
import { compact, counted, size } from "../format.ts";
import { Figure, Health, Meter, Sparkline } from "../parts/gauges.tsx";
import { Notice } from "../parts/notice.tsx";
import { type Wire, Wires } from "../parts/wires.tsx";
import { linkTo } from "../route.ts";
import { healthOf, rateOf, totalOf } from "../use-status.ts";

const MAX_NODES = 8;
const TITLES = { input: "Inputs", analysis: "Analyses", output: "Outputs" };
const URGENCY = { bad: 0, warn: 1, good: 2, idle: 2 };

interface Props {
  host: HostStatus;
  cluster: ClusterStatus | undefined;
  rates: Map<string, number[]>;
}

export function Pipeline({ host, cluster, rates }: Props): JSX.Element {
  const { sandboxes, stages, journals } = host;
  const of = (stage: Stage): SandboxStatus[] => sandboxes.filter((sandbox) => sandbox.stage === stage);
  const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);
  const shownOf = (stage: Stage): SandboxStatus[] =>
    of(stage)
      .sort((a, b) => URGENCY[healthOf(a).tone] - URGENCY[healthOf(b).tone])
      .slice(0, MAX_NODES);
  const column = (stage: Stage): JSX.Element => (
    <section class="column">
      <h2>{TITLES[stage]}</h2>
      <div class="nodes">
        {shownOf(stage).map((sandbox) => (
          <SandboxNode key={sandbox.name} sandbox={sandbox} rates={rates.get(sandbox.name) ?? []} />
        ))}
        {of(stage).length > MAX_NODES && (
          <a class="node vacant" href={linkTo("sandboxes")}>
            and {of(stage).length - MAX_NODES} more
          </a>
        )}
        {of(stage).length === 0 && <span class="node vacant">none</span>}
      </div>
    </section>
  );
  const running = sandboxes.filter((sandbox) => healthOf(sandbox).tone !== "bad").length;
  const deadLetters = journals.find(({ name }) => name === "output");

  return (
    <>
      <h1 class="unseen">Pipeline</h1>
      {troublesOf(host, cluster).map((text) => (
        <Notice key={text} tone="warn" text={text} />
      ))}
      <dl class="figures">
        <Figure label="Coming in">{`${compact(sum(of("input").map(rateOf)))}/s`}</Figure>
        <Figure label="Going out">{`${compact(sum(of("output").map(rateOf)))}/s`}</Figure>
        <Figure label="Largest lag">{compact(Math.max(0, ...sandboxes.map(({ lag }) => lag ?? 0)))}</Figure>
        <Figure label="Sandboxes up">{`${running} of ${sandboxes.length}`}</Figure>
        <Figure label="Dead letters">{compact(deadLetters ? deadLetters.head - deadLetters.oldest : 0)}</Figure>
        <Figure label="Memory of the stages">{size(sum(stages.map(({ rss }) => rss)))}</Figure>
      </dl>
      <div class="diagram">
        <Wires wires={(["input", "analysis", "output"] as const).flatMap(shownOf).flatMap(wiresOf)} />
        {column("input")}
        <JournalNode host={host} name="input" />
        {column("analysis")}
        <JournalNode host={host} name="analysis" />
        {column("output")}
      </div>
    </>
  );
}

function troublesOf({ stages, journals }: HostStatus, cluster: ClusterStatus | undefined): string[] {
  const differing = cluster?.peers.filter(({ differences }) => differences.length > 0) ?? [];
  return [
    ...(cluster?.connected === false ? [`The cluster ${cluster.name} is out of reach.`] : []),
    ...differing.map(({ hostname, differences }) => `${hostname} differs in ${differences.join(", ")}.`),
    ...journals.filter(({ full }) => full).map(({ name }) => `The ${name} journal is full, and its writers wait.`),
    ...stages
      .filter(({ restarts }) => restarts > 0)
      .map(({ name, restarts }) => `The ${name} stage has been restarted ${counted(restarts, "time")}.`),
  ];
}

function wiresOf({ name, stage, queues, rates }: SandboxStatus): Wire[] {
  const wires = queues.map((queue): Wire => {
    const isDirect = (stage === "analysis") === (queue === "input");
    const detour = isDirect ? undefined : stage === "output" ? "below" : "above";
    return { from: queue, to: name, isLive: rates.processed > 0, detour };
  });
  return stage === "output" ? wires : [...wires, { from: name, to: stage, isLive: rates.injected > 0 }];
}

function SandboxNode({ sandbox, rates }: { sandbox: SandboxStatus; rates: number[] }): JSX.Element {
  const { name, stage, lag, totals } = sandbox;
  return (
    <a class={`node card ${healthOf(sandbox).tone}`} data-node={name} href={linkTo("sandboxes", name)}>
      <b class="name">{name.slice(stage.length + 1)}</b>
      <Health sandbox={sandbox} />
      <span class="rate">
        {compact(rateOf(sandbox))}
        <span class="muted">/s</span>
      </span>
      <Sparkline values={rates} />
      <span class="muted facts">
        {compact(totalOf(sandbox))} in all
        {lag !== undefined && ` · lag ${compact(lag)}`}
        {totals.failures > 0 && ` · ${compact(totals.failures)} failed`}
      </span>
    </a>
  );
}

function JournalNode({ host, name }: { host: HostStatus; name: Stage }): JSX.Element {
  const journal = host.journals.find((one) => one.name === name);
  return (
    <div class="journal card" data-node={name}>
      <b>{name} journal</b>
      <span>{counted(journal ? journal.head - journal.oldest : 0, "message")}</span>
      {journal && <Meter used={journal.size} limit={journal.max_size} show={size} />}
    </div>
  );
}
