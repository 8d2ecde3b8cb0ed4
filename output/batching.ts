import { type Option, option } from "../sandbox-api/spec/option.ts";
import type { Item } from "./sink.ts";

export interface Batching {
  batch_size: number;
  batch_bytes: number;
  flush_interval: number;
  timeout: number;
}

/** For a plugin that has no such options. */
export const NO_BATCHING: Batching = { batch_size: Infinity, batch_bytes: Infinity, flush_interval: 0, timeout: 0 };

/** Node takes a timer of over 24 days for 1 ms, and a stream's close may take ten timeouts. */
const MAX_TIMEOUT = "24h";

type Written = { [Key in keyof Batching]?: number | string };

/** The options by which the stage batches for a plugin. `max` is what the destination allows. */
export function batchingOptions(
  defaults: Written = {},
  max: Written = {},
): { [Key in keyof Batching]: Option<number> } {
  const settings = (key: keyof Batching, fallback: number | string, min: number) => ({
    default: defaults[key] ?? fallback,
    min,
    max: { timeout: MAX_TIMEOUT, ...max }[key],
  });
  return {
    batch_size: option.integer("The most messages in one batch.", settings("batch_size", 1000, 1)),
    batch_bytes: option.size(
      "The most bytes of records in one batch, unless it has only one.",
      settings("batch_bytes", "1MiB", 1),
    ),
    flush_interval: option.duration(
      "How long a message may wait for its batch to fill.",
      settings("flush_interval", 0, 0),
    ),
    timeout: option.duration(
      "How long the destination may take over one batch; 0 is for ever.",
      settings("timeout", "30s", 0),
    ),
  };
}

export function* batchesOf(items: Item[], { batch_size, batch_bytes }: Batching): Generator<Item[]> {
  for (let start = 0, end = 0; start < items.length; start = end) {
    let size = items[end++]!.size;
    for (; end < items.length && end - start < batch_size && size + items[end]!.size <= batch_bytes; end++) {
      size += items[end]!.size;
    }
    yield items.slice(start, end);
  }
}
