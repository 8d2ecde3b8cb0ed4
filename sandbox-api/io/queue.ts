/** The `io` calls that have no result yet. Those that the host has no room for wait here, in the script's own memory. */
import { currentSite, resumeAt } from "../runtime/meter.ts";
import { hasRoom, type IoRequest, type IoResult, type Operation, sizeOf } from "./protocol.ts";
import type { Data } from "./types.ts";

type Settle = (result: IoResult) => void;

const waiting: [IoRequest, Settle][] = [];
const outstanding = new Map<number, { size: number; settle: Settle }>();
let waitingSize = 0;
let outstandingSize = 0;
let maxSize = 0;
let nextId = 0;
let onResults: (() => void) | undefined;

export function setUpQueue(maxMessageSize: number): void {
  maxSize = maxMessageSize;
}

export async function enqueue<T>(operation: Operation, parameters: string, data: Data): Promise<T> {
  const site = currentSite();
  const request = { id: nextId++, operation, parameters, data };
  waitingSize += sizeOf(request);
  const { value, error } = await new Promise<IoResult>((settle) => waiting.push([request, settle]));
  resumeAt(site);
  if (error) throw Object.assign(new Error(error.message), { code: error.code });
  return value as T;
}

export function takeRequests(): IoRequest[] {
  const requests: IoRequest[] = [];
  while (waiting.length > 0 && hasRoom(outstanding.size, outstandingSize, maxSize)) {
    const [request, settle] = waiting.shift()!;
    const size = sizeOf(request);
    outstanding.set(request.id, { size, settle });
    waitingSize -= size;
    outstandingSize += size;
    requests.push(request);
  }
  return requests;
}

export function settleRequests(results: IoResult[]): void {
  for (const result of results) {
    const { size, settle } = outstanding.get(result.id)!;
    outstanding.delete(result.id);
    outstandingSize -= size;
    settle(result);
  }
  onResults?.();
  onResults = undefined;
}

/** A script that starts calls and does not await them must not be fed faster than they end. */
export function isCongested(): boolean {
  return !hasRoom(outstanding.size + waiting.length, outstandingSize + waitingSize, maxSize);
}

export function nextResults(): Promise<void> {
  return new Promise((resolve) => {
    onResults = resolve;
  });
}
