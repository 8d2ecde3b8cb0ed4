import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Payload, PayloadsAnswer } from "../../host/page/api.ts";
import { ask, usePolled } from "../host.ts";
import { Alerts } from "../parts/alerts.tsx";
import { FilterBox } from "../parts/filter-box.tsx";
import { Empty, Notice } from "../parts/notice.tsx";
import { keyOf, PayloadCard } from "../parts/payload-card.tsx";

const MAX_CARDS = 60;

async function next(last: PayloadsAnswer | undefined): Promise<PayloadsAnswer> {
  const answer = await ask<PayloadsAnswer>(`payloads?cursor=${encodeURIComponent(last?.cursor ?? "")}`);
  const all = [...(answer.is_whole ? [] : last!.payloads), ...answer.payloads];
  return { ...answer, payloads: [...new Map(all.map((payload) => [keyOf(payload), payload])).values()] };
}

/** Charts come first, because they are all of one height. */
function inOrder(a: Payload, b: Payload): number {
  return +(b.type === "series") - +(a.type === "series") || keyOf(a).localeCompare(keyOf(b));
}

export function Charts(): JSX.Element {
  const { value, error } = usePolled("payloads", next, ({ is_searching }) => (is_searching ? 300 : 2000));
  const [filter, setFilter] = useState("");
  const fitting = (value?.payloads ?? []).filter(({ sandbox, name }) => `${sandbox} ${name}`.includes(filter));
  return (
    <>
      <div class="toolbar">
        <h1 class="grow">Charts</h1>
        {(!value || value.is_searching) && !error && <span class="muted">Searching the journal…</span>}
        <FilterBox onInput={setFilter} />
      </div>
      {error && <Notice tone="warn" text={error} />}
      <Alerts alerts={value?.alerts ?? []} />
      <div class="cards">
        {fitting
          .sort(inOrder)
          .slice(0, MAX_CARDS)
          .map((payload) => (
            <PayloadCard key={keyOf(payload)} payload={payload} />
          ))}
      </div>
      {fitting.length > MAX_CARDS && <p class="more">Use the filter to see the other {fitting.length - MAX_CARDS}.</p>}
      {value && !value.is_searching && fitting.length === 0 && (
        <Empty title={filter ? "Nothing fits the filter" : "No analysis has injected a payload yet"}>
          What an analysis passes to <code>inject_payload</code> appears here. For a first chart, write{" "}
          <code>plugin = "throughput"</code> in <code>run/analysis/throughput.toml</code>.
        </Empty>
      )}
    </>
  );
}
