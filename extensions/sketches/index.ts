/**
 * Each class calls `persistent` in a static field that is marked as pure. So a bundle that does not use the class drops it,
 * and one that does registers it as it loads. The names given there, and the instances' properties, are in saved state.
 */
export { BloomFilter } from "./bloom-filter.ts";
export { CuckooFilter } from "./cuckoo-filter.ts";
export type { Item } from "./hash.ts";
export { HyperLogLog } from "./hyperloglog.ts";
export { type Mergeable, type PlainReader, plain_reader } from "./plain.ts";
export { Quantiles } from "./quantiles.ts";
export { RunningStats } from "./running-stats.ts";
export { check_alike, check_number, check_whole } from "./settings.ts";
export { type TopItem, TopK } from "./top-k.ts";
