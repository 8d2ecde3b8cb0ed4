import type { BuildOptions } from "esbuild";

/** How any code is bundled for an isolate, which is more like a browser than like Node. */
export const SANDBOX_BUILD = {
  bundle: true,
  write: false,
  platform: "browser",
  target: "es2024",
  // The runtime supplies it.
  external: ["hindcast/sandbox"],
  // No tsconfig.json on the disk may redirect an import.
  tsconfigRaw: {},
  legalComments: "eof",
} satisfies BuildOptions;
