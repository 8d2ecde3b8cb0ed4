/** What an `io` call is on its way to the host, and back. */
import type { Data } from "./types.ts";

export type Operation =
  | "read"
  | "read_text"
  | "stat"
  | "list"
  | "append"
  | "write"
  | "http"
  | "connect"
  | "udp"
  | "send"
  | "receive"
  | "close"
  | "sleep";

export interface IoRequest {
  id: number;
  operation: Operation;
  /** JSON, which can always be copied, whatever the script has put in its options. */
  parameters: string;
  data: Data;
}

export interface IoResult {
  id: number;
  value: unknown;
  error: { message: string; code: string | undefined } | undefined;
}

export const MAX_OUTSTANDING = 64;
export const MAX_PARAMETERS = 1 << 20;

export function sizeOf({ parameters, data }: IoRequest): number {
  return parameters.length + data.length;
}

/** Whether the host takes another request, given those that it has not answered. `maxSize` is `max_message_size`. */
export function hasRoom(count: number, size: number, maxSize: number): boolean {
  return count < MAX_OUTSTANDING && size < maxSize;
}
