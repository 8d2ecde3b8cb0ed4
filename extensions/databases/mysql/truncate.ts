import { utf8_length, utf8_prefix } from "hindcast/sandbox";

/** Cuts to `limit` bytes, or takes that many off the end if it is negative, and never inside a character. */
export function truncate(sql: string, limit: number): string {
  const size = utf8_length(sql);
  const kept = limit < 0 ? Math.max(0, size + limit) : limit;
  return size <= kept ? sql : `${utf8_prefix(sql, kept)}...`;
}
