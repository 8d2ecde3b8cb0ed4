import fs from "node:fs";
import { installed } from "../../host/installation.ts";

/** A test that lacks its data or its server says that it was skipped. In CI it fails. */
export function need(context, isThere, what) {
  if (isThere) return;
  if (process.env.CI) throw new Error(`${what} is missing`);
  context.skip(`${what} is missing`);
}

/** The path of a file of real data. These lie beside the checkout, since they are other people's. */
export function realData(context, name) {
  const file = installed("../shared/data", name);
  need(context, fs.existsSync(file), `../shared/data/${name}`);
  return file;
}
