import { utf8_length } from "hindcast/sandbox";

/** Cuts to `limit` bytes, or takes that many off the end if it is negative, and never inside a character. */
export function truncate(sql: string, limit: number): string {
  const size = utf8_length(sql);
  const kept = limit < 0 ? Math.max(0, size + limit) : limit;
  if (size <= kept) return sql;
  const bytes = new TextEncoder().encode(sql.slice(0, kept)).subarray(0, kept);
  return `${new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes, { stream: true })}...`;
}
