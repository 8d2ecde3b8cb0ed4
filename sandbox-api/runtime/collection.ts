/** Kinds of garbage collection, as V8's `gc` takes them. */
export const ORDINARY = { __proto__: null, type: "major" } as const;
/** As thorough as V8 can be. It also gives the pages that it frees back to the system. */
export const THOROUGH = { __proto__: null, type: "major", flavor: "last-resort" } as const;
