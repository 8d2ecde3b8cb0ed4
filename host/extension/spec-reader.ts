import type { ExtensionSpec } from "../../sandbox-api/spec/define.ts";

/** Runs the source that `specFinder` gives, and returns what it finds. */
export type SpecReader = (finder: string) => Promise<ExtensionSpec>;

/**
 * The source of a function from `hindcast/sandbox` to the spec of a bundled module. It runs the module only as far as the
 * spec, which comes first: the rest needs the options of a real config. Only the classes of the libraries that it imports
 * come before it, and those call `persistent`.
 */
export function specFinder(code: string): string {
  return `(library) => {
    const api = { ...library };
    let found;
    for (const name of ["define_decoder", "define_filter", "define_encoder", "define_plugin"]) {
      api[name] = (spec) => {
        found ??= library[name](spec);
        throw new Error("the spec is all that is wanted");
      };
    }
    try {
      ((require, module, persistent) => {\n${code}\n})(() => api, {}, () => {});
    } catch (error) {
      if (!found) throw new Error("it fails before it reaches its spec: " + (error?.message ?? error));
    }
    if (!found) throw new Error("it has no spec; make one with define_decoder, define_filter, define_encoder or define_plugin");
    return found;
  }`;
}
