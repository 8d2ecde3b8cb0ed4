import type { Option } from "../../sandbox-api/spec/option.ts";

/** Anything shorter would be found in every line. */
const MIN_LENGTH = 4;
const URL_PASSWORD = /^\w+:\/\/[^/:@]*:([^/]+)@/;

/** The texts in an option's value that must never be shown: those marked `secret`, and the passwords in URLs. */
export function secretsIn(option: Option | undefined, value: unknown, isSecret = option?.secret ?? false): string[] {
  if (typeof value === "string") {
    return [isSecret ? value : "", URL_PASSWORD.exec(value)?.[1] ?? ""].filter(({ length }) => length >= MIN_LENGTH);
  }
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, member]) => {
    const inner = option?.members?.[key] ?? option?.item;
    return secretsIn(inner, member, isSecret || inner?.secret);
  });
}

/** A server or a library may repeat a secret in its own error text. */
export function masked(text: string, secrets: string[]): string {
  // One secret may be a part of another.
  return secrets
    .toSorted((a, b) => b.length - a.length)
    .reduce((result, secret) => result.replaceAll(secret, "***"), text);
}
