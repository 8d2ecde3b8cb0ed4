import type { JSX } from "preact";
import type { SandboxStatus } from "../../host/admin/status.ts";
import { healthOf, RATES_KEPT } from "../use-status.ts";

export function Health({ sandbox }: { sandbox: SandboxStatus }): JSX.Element {
  const { tone, label } = healthOf(sandbox);
  return <span class={`badge ${tone}`}>{label}</span>;
}

/** A `limit` of 0 is off. */
export function Meter({
  used,
  limit,
  show,
}: {
  used: number;
  limit: number;
  show(value: number): string;
}): JSX.Element {
  const share = limit > 0 ? Math.min(1, used / limit) : 0;
  return (
    <span class={`meter ${share >= 0.95 ? "bad" : share >= 0.75 ? "warn" : "good"}`}>
      <span>
        {show(used)} <span class="muted">{limit > 0 ? `of ${show(limit)}` : "with no limit"}</span>
      </span>
      <span class="track">
        <span style={{ width: `${share * 100}%` }} />
      </span>
    </span>
  );
}

export function Sparkline({ values }: { values: number[] }): JSX.Element {
  const highest = Math.max(1e-9, ...values);
  const step = RATES_KEPT / Math.max(1, values.length - 1);
  const points = values.map((value, index) => `${index * step},${19 - (value / highest) * 17}`).join(" ");
  return (
    <svg class="sparkline" viewBox={`0 0 ${RATES_KEPT} 20`} preserveAspectRatio="none" aria-hidden="true">
      <polygon points={`0,20 ${points} ${RATES_KEPT},20`} />
      <polyline points={points} />
    </svg>
  );
}

export function Figure({ label, children }: { label: string; children: JSX.Element | string }): JSX.Element {
  return (
    <div class="figure card">
      <dt>{label}</dt>
      <dd>{children}</dd>
    </div>
  );
}
