/** `hindcast ext`. */
import { loadHostConfig } from "../../config/host-config.ts";
import { claimOf } from "../../extension/extension.ts";
import { addExtension, removeExtension } from "../../extension/install.ts";
import { readPackageFile } from "../../extension/package-file.ts";
import { printable } from "../../log.ts";
import { causeOf, UserError } from "../../user-error.ts";
import { log } from "../terminal.ts";
import { EXT_ACTIONS, type ExtAction } from "../usage/ext.ts";
import { info, list, search } from "./describe.ts";
import { create } from "./new.ts";
import { pack, publish } from "./release.ts";

export interface ExtArguments {
  action: ExtAction;
  words: string[];
  config?: string;
  out?: string;
  tag?: string;
  access?: string;
  otp?: string;
  "dry-run": boolean;
}

const OWNERS = { out: "pack", tag: "publish", access: "publish", otp: "publish", "dry-run": "publish" } as const;

export async function ext(args: ExtArguments): Promise<number> {
  const { action, words } = args;
  checkUsage(args);
  const runPath = (): string => loadHostConfig(args.config).run_path;
  const each = async (subjects: string[], act: (subject: string) => Promise<void>): Promise<number> => {
    for (const subject of subjects) {
      await act(subject).catch((error) => {
        const verb = { info: "describe", new: "create" }[action as string] ?? action;
        throw new UserError(`cannot ${verb} ${subject}: ${causeOf(error).split("\n").map(printable).join("\n")}`);
      });
    }
    return 0;
  };
  const folders = words.length > 0 ? words : ["."];
  switch (action) {
    case "list":
      return list(runPath());
    case "search":
      return search(words, runPath());
    case "info":
      return each(words, (named) => info(named, runPath()));
    case "add":
      return each(words, (named) => add(named, runPath()));
    case "remove":
      return each(words, (name) => remove(name, runPath()));
    case "new":
      return each([words[0]!], (name) => create(name, words[1]));
    case "pack":
      return each(folders, (folder) => pack(folder, args.out ?? "."));
    case "publish":
      return each(folders, (folder) => publish(folder, args));
  }
}

/** `add --dry-run` must not add. */
function checkUsage(args: ExtArguments): void {
  const { action, words } = args;
  const [syntax] = EXT_ACTIONS[action];
  const slots = syntax.split(" ").filter(Boolean);
  const least = slots.filter((slot) => !slot.startsWith("[")).length;
  if (words.length < least || (words.length > slots.length && !syntax.includes("..."))) {
    throw new UserError(`the usage is: hindcast ext ${action} ${syntax}`.trim());
  }
  for (const [key, owner] of Object.entries(OWNERS)) {
    if (owner !== action && args[key as keyof typeof OWNERS])
      throw new UserError(`--${key} is for "ext ${owner}" only`);
  }
}

async function add(named: string, runPath: string): Promise<void> {
  const { name, folder, modules, library } = await addExtension(named, runPath, log);
  const provided = [...modules.map(({ spec }) => claimOf(spec)), ...(library ? ["a library"] : [])];
  process.stderr.write(`Added ${name} ${readPackageFile(folder).version}: ${provided.join(", ")}\n`);
}

async function remove(name: string, runPath: string): Promise<void> {
  await removeExtension(name, runPath);
  process.stderr.write(`Removed ${name}\n`);
}
