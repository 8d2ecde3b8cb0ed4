import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { HostStatus } from "../../host/admin/status.ts";
import { compact, full, size } from "../format.ts";
import { FilterBox } from "../parts/filter-box.tsx";
import { Health, Meter } from "../parts/gauges.tsx";
import { Empty } from "../parts/notice.tsx";
import { linkTo } from "../route.ts";
import { rateOf, totalOf } from "../use-status.ts";

export function Sandboxes({ host }: { host: HostStatus }): JSX.Element {
  const [filter, setFilter] = useState("");
  const shown = host.sandboxes.filter(({ name, state }) => `${name} ${state}`.includes(filter));
  return (
    <>
      <div class="toolbar">
        <h1 class="grow">Sandboxes</h1>
        <FilterBox onInput={setFilter} />
      </div>
      <div class="card sandboxes">
        <table>
          <thead>
            <tr>
              <th>Sandbox</th>
              <th>State</th>
              <th class="number">Per second</th>
              <th class="number wide-only">Messages</th>
              <th class="number wide-only">Failures</th>
              <th class="number wide-only">Lag</th>
              <th class="number wide-only">CPU</th>
              <th class="wide-only">Memory</th>
              <th class="wide-only">Instructions in a call</th>
            </tr>
          </thead>
          <tbody>
            {shown.map((sandbox) => {
              const { name, fault, refusal, plugin, script, totals, lag, cpu, memory, instructions } = sandbox;
              return (
                <tr key={name}>
                  <td class="text">
                    <a href={linkTo("sandboxes", name)}>{name}</a>
                    <small class={(fault ?? refusal) ? "fault" : "muted"}>
                      {fault?.reason ?? refusal ?? plugin ?? script}
                    </small>
                  </td>
                  <td>
                    <Health sandbox={sandbox} />
                  </td>
                  <td class="number">{compact(rateOf(sandbox))}</td>
                  <td class="number wide-only">{full(totalOf(sandbox))}</td>
                  <td class={`number wide-only ${totals.failures > 0 ? "fault" : ""}`}>{full(totals.failures)}</td>
                  <td class="number wide-only">{lag === undefined ? "–" : full(lag)}</td>
                  <td class="number wide-only">{(cpu.load * 100).toFixed(1)}%</td>
                  <td class="wide-only">
                    <Meter used={memory.used} limit={memory.limit} show={size} />
                  </td>
                  <td class="wide-only">
                    <Meter used={instructions.peak} limit={instructions.limit} show={compact} />
                  </td>
                </tr>
              );
            })}
          </tbody>
        </table>
        {shown.length === 0 && <Empty title={filter ? "No sandbox fits the filter" : "This host has no sandboxes"} />}
      </div>
    </>
  );
}
