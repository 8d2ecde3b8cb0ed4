import type { JSX } from "preact";
import type { HostStatus, SandboxStatus } from "../../host/admin/status.ts";
import type { Source } from "../../host/page/api.ts";
import { compact, duration, full, moment, size } from "../format.ts";
import { ask, usePolled } from "../host.ts";
import { Excerpt } from "../parts/excerpt.tsx";
import { Figure, Health, Meter } from "../parts/gauges.tsx";
import { Empty, Notice } from "../parts/notice.tsx";
import { ScrollBox } from "../parts/scroll-box.tsx";
import { linkTo } from "../route.ts";
import { rateOf, totalOf } from "../use-status.ts";

export function SandboxDetail({ host, name }: { host: HostStatus; name: string }): JSX.Element {
  const sandbox = host.sandboxes.find((one) => one.name === name);
  return sandbox ? <Detail sandbox={sandbox} /> : <Empty title={`${host.hostname} has no sandbox ${name}`} />;
}

function Detail({ sandbox }: { sandbox: SandboxStatus }): JSX.Element {
  const { name, stage, fault, refusal, totals, memory, instructions, errors, lag } = sandbox;
  const stop = fault && `${fault.reason}${fault.where ? ` at ${fault.where}` : ""}`;
  // A new fault may come from a new text.
  const { value: source, error } = usePolled(
    JSON.stringify([name, stop, refusal]),
    () => ask<Source>(`source?sandbox=${encodeURIComponent(name)}`),
    () => undefined,
  );
  const tailed = stage === "output" ? (sandbox.matcher ?? "TRUE") : `Logger == ${JSON.stringify(name)}`;
  return (
    <>
      <div class="toolbar">
        <h1>{name}</h1>
        <span class="grow">
          <Health sandbox={sandbox} />
        </span>
        <a class="button" href={linkTo("tail", tailed)}>
          Tail its messages
        </a>
        <a class="button" href={linkTo("workbench", name)}>
          Open in the workbench
        </a>
      </div>
      {stop && (
        <Notice tone="bad" text={`Stopped: ${stop}`}>
          <Excerpt error={stop} source={source} />
        </Notice>
      )}
      {refusal && (
        <Notice tone="warn" text={`The version in the run directory does not load: ${refusal}`}>
          <Excerpt error={refusal} source={source} />
        </Notice>
      )}
      <dl class="figures">
        <Figure label="Per second">{compact(rateOf(sandbox))}</Figure>
        <Figure label="Messages">{compact(totalOf(sandbox))}</Figure>
        <Figure label="Failures">{compact(totals.failures)}</Figure>
        <Figure label="Lag">{lag === undefined ? "–" : compact(lag)}</Figure>
        <Figure label="Memory">
          <Meter used={memory.used} limit={memory.limit} show={size} />
        </Figure>
        <Figure label="Instructions in a call">
          <Meter used={instructions.peak} limit={instructions.limit} show={compact} />
        </Figure>
      </dl>
      <section class="card errors">
        <header>
          <h2>Recent errors</h2>
        </header>
        <ul>
          {errors.toReversed().map(({ time, text }, index) => (
            <li key={index}>
              <time class="muted">{moment(time)}</time> <span>{text}</span>
            </li>
          ))}
          {errors.length === 0 && (
            <li class="muted">{stop ? "None before it stopped." : "None since the host started."}</li>
          )}
        </ul>
      </section>
      <div class="cards">
        <section class="card">
          <header>
            <h2>Details</h2>
          </header>
          <dl class="facts-list">
            {factsOf(sandbox).map(([label, text]) => (
              <div key={label}>
                <dt>{label}</dt>
                <dd>{text}</dd>
              </div>
            ))}
          </dl>
        </section>
        <section class="card">
          <header>
            <h2>Config</h2>
            <span class="muted">without secrets or a driver's options</span>
          </header>
          <ScrollBox label="Config">
            <pre>{error ?? source?.config}</pre>
          </ScrollBox>
        </section>
      </div>
    </>
  );
}

function factsOf(sandbox: SandboxStatus): [string, string][] {
  const { totals, cpu, progress, time_per_message } = sandbox;
  const facts: [string, string | undefined][] = [
    ["Plugin", sandbox.plugin],
    ["Script", sandbox.script],
    ["Modules", sandbox.modules.join(" → ")],
    ["Matcher", sandbox.matcher],
    ["Reads", sandbox.queues.join(" and ")],
    ["Has read", progress && `${size(progress.done)} of ${size(progress.total)}`],
    ["Injected", `${full(totals.injected)} (${size(totals.injected_bytes)})`],
    ["Ticks", full(totals.ticks)],
    ["CPU time", duration(cpu.total)],
    ["CPU time for a message", time_per_message === undefined ? undefined : duration(time_per_message)],
    ["Peak memory", size(sandbox.memory.peak)],
    ...Object.entries(sandbox.drops).map(([reason, count]): [string, string] => [`Dropped: ${reason}`, full(count)]),
  ];
  return facts.filter((fact): fact is [string, string] => !!fact[1]);
}
