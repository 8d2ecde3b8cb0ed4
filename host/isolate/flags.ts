/** What Node needs in a process that holds isolates. */
export const ISOLATE_FLAGS = [
  // isolated-vm cannot work with Node's own start-up snapshot.
  "--no-node-snapshot",
  // A substring would otherwise point into its parent, and a URL kept in a Map would keep its whole batch alive.
  "--no-string-slices",
  // For measuring what a script really holds. The runtime hides `gc` from scripts.
  "--expose-gc",
  // isolated-vm's young generation is smaller than one batch's garbage, which would then pile up in the old one.
  "--max-semi-space-size=4",
  // isolated-vm judges a heap right after a collection. Marking in steps lets new garbage through, and a busy machine's
  // other threads free dead buffers late. Either would count against the script.
  "--no-incremental-marking",
  "--single-threaded-gc",
];
