import fs from "node:fs";
import path from "node:path";
import { styleText } from "node:util";
import { type HostConfig, loadHostConfig } from "../config/host-config.ts";
import { isExtension } from "../extension/project.ts";
import { installed } from "../installation.ts";
import { printable } from "../log.ts";
import { isInside, shown } from "../paths.ts";
import { TrialRunner } from "../probe/trial-runner.ts";
import { TEST_HOSTNAME } from "../testing/case.ts";
import { findSuites } from "../testing/find-suites.ts";
import { shortened } from "../testing/listing.ts";
import { type Choices, type Result, runSuite } from "../testing/run-suite.ts";
import { causeOf, UserError } from "../user-error.ts";
import { counted, log, print } from "./terminal.ts";

const MAX_LOG_LINES = 20;
const INDENT = " ".repeat(8);

export async function test(args: Choices & { config?: string; paths: string[] }): Promise<number> {
  const host = loadHostConfig(args.config);
  const paths = args.paths.length > 0 ? args.paths : [isExtension(".") ? "." : host.run_path];
  for (const folder of new Set(paths.flatMap((named) => sourcesAround(path.resolve(named))))) {
    await (await import("../extension/source-build.ts")).buildInPlace(folder, log).catch((error) => {
      throw new UserError(`cannot build the extension in ${shown(folder)}: ${causeOf(error)}`);
    });
  }
  const results = await runTests(paths, host, args, print);
  if (results.length === 0) {
    const where = paths.map(shown).join(", ");
    if (args.only) throw new UserError(`no test in ${where} has "${args.only}" in its name`);
    throw new UserError(`there are no tests in ${where}; beside a script or config NAME, write NAME.test.toml`);
  }
  return results.some(hasFailed) ? 1 : 0;
}

export function hasFailed({ findings }: Result): boolean {
  return findings.length > 0;
}

/** Writes each result as it comes, and then the sum. */
export async function runTests(
  paths: string[],
  host: HostConfig,
  choices: Choices,
  write: (text: string) => unknown,
): Promise<Result[]> {
  const runner = new TrialRunner({ ...host, hostname: TEST_HOSTNAME }, log);
  const results: Result[] = [];
  try {
    for (const suite of findSuites(paths, host)) {
      let title = `${printable(suite.title)}\n`;
      for await (const result of runSuite(suite, runner, choices)) {
        await write(title + describe(result));
        title = "";
        results.push(result);
      }
    }
  } finally {
    await runner.end();
  }
  const failed = results.filter(hasFailed).length;
  const written = results.filter(({ isSnapshotWritten }) => isSnapshotWritten).length;
  const parts = [`${results.length - failed} passed`];
  if (failed > 0) parts.push(styleText("red", `${failed} failed`));
  if (written > 0) parts.push(`${counted(written, "snapshot")} written`);
  if (results.length > 0) await write(`\n${parts.join(", ")}\n`);
  return results;
}

/** The folder of the extension that a path is a part of, unless that is a bundled or an installed one. */
function sourcesAround(named: string): string[] {
  if (!fs.existsSync(path.join(named, "package.json"))) {
    return named === path.dirname(named) ? [] : sourcesAround(path.dirname(named));
  }
  const folder = fs.realpathSync(named);
  const isPrebuilt = isInside(installed("extensions"), folder) || folder.split(path.sep).includes("node_modules");
  return isExtension(folder) && !isPrebuilt ? [folder] : [];
}

function describe({ name, findings, logs, isSnapshotWritten }: Result): string {
  if (findings.length === 0) {
    return `  ${styleText("green", "ok")}    ${printable(name)}${isSnapshotWritten ? " (snapshot written)" : ""}\n`;
  }
  const lines = findings.flatMap(({ text, diff = [] }) => [printable(text), ...diff.map(coloured)]);
  const logLines = shortened(
    logs.map(([level, text]) => `log: ${level} ${printable(text)}`),
    MAX_LOG_LINES,
  );
  const legend = findings.some(({ diff }) => diff?.length) ? [styleText("dim", "(- expected, + came)")] : [];
  const body = [...lines, ...legend, ...logLines].join("\n").replace(/^/gm, INDENT);
  return `  ${styleText("red", "FAIL")}  ${printable(name)}\n${body}\n`;
}

function coloured(line: string): string {
  const text = `  ${printable(line)}`;
  return line.startsWith("-") ? styleText("red", text) : line.startsWith("+") ? styleText("green", text) : text;
}
