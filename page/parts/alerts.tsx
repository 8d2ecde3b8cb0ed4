import type { JSX } from "preact";
import type { Alert } from "../../host/page/api.ts";
import { moment } from "../format.ts";
import { ScrollBox } from "./scroll-box.tsx";

/** Those that fire, and then the newest. */
export function Alerts({ alerts }: { alerts: Alert[] }): JSX.Element | null {
  if (alerts.length === 0) return null;
  const sorted = alerts.toSorted((a, b) => +b.is_firing - +a.is_firing || b.time.localeCompare(a.time));
  return (
    <div class="card alerts">
      <ScrollBox label="Alerts">
        <ul>
          {sorted.map(({ sandbox, id, is_firing, text, time }) => (
            <li key={`${sandbox} ${id}`}>
              <span class={`badge ${is_firing ? "bad" : "good"}`}>{is_firing ? "firing" : "resolved"}</span>
              <span class="grow">{text}</span>
              <span class="muted">
                {sandbox} · {moment(time)}
              </span>
            </li>
          ))}
        </ul>
      </ScrollBox>
    </div>
  );
}
