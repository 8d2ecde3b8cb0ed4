import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { hostsOf } from "../host/admin/status.ts";
import { duration } from "./format.ts";
import { Notice } from "./parts/notice.tsx";
import { linkTo, useRoute, VIEWS } from "./route.ts";
import { healthOf, useStatus } from "./use-status.ts";
import { Charts } from "./views/charts.tsx";
import { Pipeline } from "./views/pipeline.tsx";
import { SandboxDetail } from "./views/sandbox-detail.tsx";
import { Sandboxes } from "./views/sandboxes.tsx";
import { Tail } from "./views/tail.tsx";
import { Workbench } from "./views/workbench.tsx";

function switchByDigit(event: KeyboardEvent): void {
  const target = event.composedPath()[0] as HTMLElement;
  const isTyping = target.isContentEditable || target.matches("input, textarea, select");
  const view = VIEWS[Number(event.key) - 1];
  if (view && !isTyping && !event.ctrlKey && !event.metaKey && !event.altKey) location.hash = linkTo(view);
}

export function App(): JSX.Element {
  const { view, subject } = useRoute();
  const { value: watched, error } = useStatus();
  const [chosen, setChosen] = useState<string>();
  const hosts = watched ? hostsOf(watched.status) : [];
  const host = hosts.find(({ hostname }) => hostname === chosen) ?? hosts[0];
  const rates = watched?.rates.get(host!.hostname) ?? new Map();
  const troubled = host?.sandboxes.filter((sandbox) => healthOf(sandbox).tone === "bad").length ?? 0;
  useEffect(() => addEventListener("keydown", switchByDigit), []);
  useEffect(() => {
    document.title = `${host?.hostname ?? ""} ${view} · Hindcast`;
  }, [view, host?.hostname]);

  return (
    <>
      <header class="top">
        <span class="brand">
          <img src="page/icon.svg" alt="" /> Hindcast
        </span>
        <nav aria-label="Views">
          {VIEWS.map((name, index) => (
            <a key={name} href={linkTo(name)} aria-current={name === view && "page"} title={`Key ${index + 1}`}>
              {name[0]!.toUpperCase() + name.slice(1)}
              {name === "sandboxes" && troubled > 0 && <span class="count">{troubled}</span>}
            </a>
          ))}
        </nav>
        {host && (
          <span class="host">
            <span class={`dot ${error ? "bad" : host.state === "running" ? "good" : "warn"}`} />
            {hosts.length === 1 ? (
              <b>{host.hostname}</b>
            ) : (
              <select
                aria-label="Host"
                value={host.hostname}
                onChange={(event) => setChosen(event.currentTarget.value)}
              >
                {hosts.map(({ hostname }) => (
                  <option key={hostname}>{hostname}</option>
                ))}
              </select>
            )}
            <span class="muted">
              {host.state === "running"
                ? `up ${duration(Math.max(1, Math.round((Date.parse(host.time) - Date.parse(host.started_at)) / 1000)))}`
                : host.state}
            </span>
          </span>
        )}
      </header>
      <main>
        {error && <Notice tone="bad" text={watched ? `${error} This is how things last stood.` : error} />}
        {host && view === "pipeline" && <Pipeline host={host} cluster={watched!.status.cluster} rates={rates} />}
        {host && view === "sandboxes" && !subject && <Sandboxes host={host} />}
        {host && view === "sandboxes" && subject && <SandboxDetail host={host} name={subject} />}
        {view === "charts" && <Charts />}
        {view === "tail" && <Tail key={subject} initial={subject} />}
        {host && view === "workbench" && <Workbench host={hosts[0]!} subject={subject} />}
      </main>
    </>
  );
}
