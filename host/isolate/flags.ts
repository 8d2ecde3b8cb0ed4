/** What Node needs in a process that holds isolates. */
export const ISOLATE_FLAGS = [
  // isolated-vm cannot work with Node's own start-up snapshot.
  "--no-node-snapshot",
  // For measuring what a script really holds. The runtime hides `gc` from scripts.
  "--expose-gc",
  // isolated-vm's young generation is smaller than one batch's garbage, which would then pile up in the old one.
  "--max-semi-space-size=4",
  // isolated-vm judges a heap right after a collection, when other threads may not have freed the dead buffers yet. With
  // heaps this small, one thread also takes less CPU.
  "--single-threaded-gc",
];
