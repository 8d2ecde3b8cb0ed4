/** Commands that are shown with no output. They reach registries, Docker and /etc, so they are parsed and not run. */
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, test, vi } from "vitest";
import { planDecoding } from "../../host/cli/decode-plan.ts";
import { obey } from "../../host/cli/usage/parser.ts";
import { hostConfigOf } from "../../host/config/host-config.ts";
import { installed } from "../../host/installation.ts";
import { faultsOf } from "../../host/probe/check.ts";
import { compileMatcher } from "../../sandbox-api/matcher/compile.ts";
import { PAGES, proseOf, textOf } from "../support/manual.ts";
import { ofKind } from "./kinds.ts";

const seen = vi.hoisted(() => ({ args: undefined }));

// The real command line, up to the point where a command would begin its work. Only `help` does its own.
vi.mock("../../host/cli/usage/commands.ts", async (original) => {
  const run = async (args) => {
    seen.args = args;
    return 0;
  };
  return { COMMANDS: (await original()).COMMANDS.map((command) => ({ ...command, run })) };
});
vi.mock("../../host/cli/terminal.ts", async (original) => ({ ...(await original()), print: async () => true }));

const OTHER_PROGRAMS = ["cd", "cp", "curl", "docker", "echo", "grep", "mv", "npm", "systemctl"];
const SCRIPTS = Object.keys(JSON.parse(textOf("package.json")).scripts);

/** The words of each simple command, without its redirections. */
function commandsOf(script) {
  const commands = [[]];
  for (const [token] of script.matchAll(/#.*|[<>]+ *\S+|&&|[|\n]|(?:'[^']*'|"[^"]*"|[^\s'"|&<>])+/g)) {
    if (/^(&&|\||\n)$/.test(token)) commands.push([]);
    else if (!/^[#<>]/.test(token)) commands.at(-1).push(token.replace(/'([^']*)'|"([^"]*)"/g, "$1$2"));
  }
  return commands.filter((words) => words.length > 0);
}

async function faultsOfHindcast(words) {
  seen.args = undefined;
  try {
    await obey(words);
  } catch (error) {
    return [error.message];
  }
  if (seen.args?.matcher) compileMatcher(seen.args.matcher);
  if (!seen.args?.decoder) return [];
  return faultsOf(await planDecoding(seen.args, hostConfigOf({ values: {}, places: {} })), undefined);
}

async function faultsOfCommand([program, ...words]) {
  if (program === "npx") return faultsOfCommand(words);
  if (program === "hindcast") return faultsOfHindcast(words);
  if (!OTHER_PROGRAMS.includes(program)) return [`${program} is not known`];
  const inImage = program === "docker" && words[0] === "run" ? words.slice(words.indexOf("hindcast:main") + 1) : [];
  if (inImage.length > 0) return faultsOfHindcast(inImage);
  if (program === "npm" && words[0] === "run" && !SCRIPTS.includes(words[1])) return [`there is no ${words[1]}`];
  const paths = words.flatMap((word) => word.match(/\bcfg\/\S+/) ?? []);
  return paths.filter((file) => !fs.existsSync(installed(file))).map((file) => `there is no ${file}`);
}

test.for(ofKind("commands"))("the commands at $place are sound", async ({ text }) => {
  expect(spawnSync("bash", ["-n"], { input: text, encoding: "utf8" }).stderr).toBe("");
  for (const words of commandsOf(text)) expect(await faultsOfCommand(words), words.join(" ")).toEqual([]);
});

test("the commands within sentences are sound, except those with a placeholder", async () => {
  const spans = PAGES.flatMap((page) => proseOf(page).match(/(?<=`)(hindcast|npm run) [^`]+/g) ?? []);
  const whole = spans.filter((span) => !/[…[]|\b[A-Z]{4,}\b|^hindcast (decode|completion)\b(?! -)/.test(span));
  expect(whole.length).toBeGreaterThan(20);
  for (const span of new Set(whole)) {
    const faults = await faultsOfCommand(commandsOf(span.replace("\n", " "))[0]);
    // A sentence may name an option without its value.
    expect(
      faults.filter((fault) => !fault.startsWith("Not enough arguments")),
      span,
    ).toEqual([]);
  }
});

test.for([
  ["hindcast run --bach", /unknown option --bach/],
  ["npx hindcast help nginx.acess", /there is no help on/],
  ["docker run hindcast:main rum", /run/],
  ["npm run benches", /there is no benches/],
  ["docker compose -f cfg/gone.yaml up", /there is no cfg\/gone.yaml/],
])("a mistake such as %s is found", async ([command, fault]) => {
  expect(await faultsOfCommand(commandsOf(command)[0])).toEqual([expect.stringMatching(fault)]);
});
