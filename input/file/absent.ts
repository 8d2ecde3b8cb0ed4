/** For `hindcast check`: what an input would say of its paths if it started now. */
import type { Problem } from "../../sandbox-api/spec/validate.ts";
import { Troubles } from "../troubles.ts";
import { Lister } from "./listing.ts";

/** `patterns` is the value of the option `key`, with a hole for each entry that names no local file. */
export async function absentFiles(key: string, patterns: (string | undefined)[], dataPath: string): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const [index, pattern] of patterns.entries()) {
    const log = (_level: string, message: string): void => void problems.push({ path: [key, index], message });
    if (pattern !== undefined) await new Lister(dataPath).check([pattern], new Troubles({ log, isBatch: false }));
  }
  return problems;
}
