/** Requests to the host. Paths are relative, so the page also works below a proxy's prefix. */
import { useEffect, useState } from "preact/hooks";
import { parseExactly } from "./json.ts";

/** The host has answered, and the same request would fail again. */
export class Refusal extends Error {}

export class Busy extends Error {}

export async function ask<T>(path: string, body?: object): Promise<T> {
  const post = body && { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  // A page that was opened as user:token@host may not fetch from its own base.
  const response = await fetch(new URL(`api/${path}`, location.origin + location.pathname), post).catch(() => {
    throw new Error("The host does not answer.");
  });
  const text = await response.text();
  if (response.ok) return parseExactly(text) as T;
  throw new (response.status === 429 ? Busy : response.status >= 500 ? Error : Refusal)(text.trim());
}

export interface Fetched<T> {
  value?: T;
  error?: string;
}

/**
 * Calls `next` with its last result, again and again while the page is in view. It starts afresh when `key` changes, and
 * gives up at a `Refusal`. `pauseMs` returns nothing to stop.
 */
export function usePolled<T>(
  key: string,
  next: (last: T | undefined) => Promise<T>,
  pauseMs: (value: T) => number | undefined,
): Fetched<T> {
  const [fetched, setFetched] = useState<Fetched<T> & { key?: string }>({});
  useEffect(() => {
    let isOver = false;
    let timer: number | undefined;
    let value: T | undefined;
    const poll = async (): Promise<void> => {
      let pause: number | undefined = 1000;
      try {
        if (!document.hidden || value === undefined) {
          value = await next(value);
          pause = pauseMs(value);
          if (!isOver) setFetched({ key, value });
        }
      } catch (error) {
        if (error instanceof Refusal) pause = undefined;
        if (!isOver) setFetched({ key, value, error: (error as Error).message });
      }
      if (!isOver && pause !== undefined) timer = setTimeout(poll, pause);
    };
    poll();
    return () => {
      isOver = true;
      clearTimeout(timer);
    };
  }, [key]);
  return fetched.key === key ? fetched : {};
}

export function useFetched<T>(path: string): Fetched<T> {
  return usePolled(
    path,
    () => ask<T>(path),
    () => undefined,
  );
}
