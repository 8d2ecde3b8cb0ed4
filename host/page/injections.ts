/** Keeps, of many messages, the latest payload of each name and the latest notice of each alert. */
import type { Alert, Injections, MessageJson, Payload } from "./api.ts";
import { cut } from "./shown-message.ts";

const MAX_PAYLOADS = 500;
const MAX_PAYLOAD_LENGTH = 1 << 20;
const MAX_TOTAL_LENGTH = 16 << 20;
const MAX_ALERTS = 200;
const MAX_NAME_LENGTH = 256;

export class LatestInjections {
  /** It rises with each change. */
  revision = 0;
  /** The revision at which a payload was last pushed out by a newer one. */
  evictedAt = 0;
  private readonly payloads = new Map<string, { payload: Payload; revision: number }>();
  private readonly alerts = new Map<string, Alert>();
  private length = 0;

  /** A message that `isOlder` than those before it only fills a gap. */
  add({ Type, Logger = "", Timestamp: time, Payload = "", Fields = {} }: MessageJson, isOlder = false): void {
    const named = (value: unknown): string => cut(String(value ?? ""), MAX_NAME_LENGTH);
    const sandbox = named(Logger);
    if (Type === "inject_payload") {
      const text = Payload.slice(0, MAX_PAYLOAD_LENGTH);
      const [name, type] = [named(Fields.payload_name), named(Fields.payload_type)];
      this.addPayload({ sandbox, name, type, time, text, is_cut: text.length < Payload.length }, isOlder);
    } else if (Type === "alert") {
      const alert = { sandbox, id: named(Fields.alert), is_firing: Fields.status !== "resolved", time };
      this.addAlert({ ...alert, text: cut(Payload) }, isOlder);
    }
  }

  /** The payloads that have changed since a revision, and every alert. */
  since(revision: number): Injections {
    return {
      payloads: [...this.payloads.values()].filter((kept) => kept.revision > revision).map(({ payload }) => payload),
      alerts: [...this.alerts.values()],
    };
  }

  private addPayload(payload: Payload, isOlder: boolean): void {
    const { payloads } = this;
    const key = JSON.stringify([payload.sandbox, payload.name, payload.type]);
    const hasRoom = (): boolean =>
      payloads.size < MAX_PAYLOADS && this.length + payload.text.length <= MAX_TOTAL_LENGTH;
    if (isOlder && (payloads.has(key) || !hasRoom())) return;
    this.remove(key);
    this.revision++;
    while (!hasRoom()) {
      this.remove(oldestIn(payloads, (kept) => kept.payload.time));
      this.evictedAt = this.revision;
    }
    payloads.set(key, { payload, revision: this.revision });
    this.length += payload.text.length;
  }

  private remove(key: string): void {
    this.length -= this.payloads.get(key)?.payload.text.length ?? 0;
    this.payloads.delete(key);
  }

  private addAlert(alert: Alert, isOlder: boolean): void {
    const { alerts } = this;
    const key = JSON.stringify([alert.sandbox, alert.id]);
    if (isOlder && (alerts.has(key) || alerts.size >= MAX_ALERTS)) return;
    // One that has recovered goes before one that fires.
    if (alerts.set(key, alert).size > MAX_ALERTS) alerts.delete(oldestIn(alerts, (one) => +one.is_firing + one.time));
  }
}

function oldestIn<T>(map: Map<string, T>, timeOf: (value: T) => string): string {
  return [...map].reduce((a, b) => (timeOf(b[1]) < timeOf(a[1]) ? b : a))[0];
}
