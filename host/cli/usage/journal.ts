import { suggestion } from "../../../sandbox-api/spec/suggestion.ts";
import type { HostConfig } from "../../config/host-config.ts";
import { UserError } from "../../user-error.ts";
import { defineCommand } from "./command.ts";

interface Action {
  words: string[];
  summary: string;
  /** The function returns the exit code. */
  load(): Promise<(host: HostConfig, ...words: string[]) => Promise<number>>;
}

const ACTIONS = new Map<string, Action>(
  Object.entries({
    info: {
      words: [],
      summary: "Show what the journals hold, and what each sandbox has saved",
      load: async () => (await import("../journal/info.ts")).info,
    },
    verify: {
      words: [],
      summary: "Read everything, and exit 1 if something is damaged",
      load: async () => (await import("../journal/verify.ts")).verify,
    },
    backup: {
      words: ["FOLDER"],
      summary: "Copy data_path, also while the host runs",
      load: async () => (await import("../journal/backup.ts")).backup,
    },
    repair: {
      words: [],
      summary: "Rebuild the damaged journals from what can be read",
      load: async () => (await import("../journal/repair.ts")).repair,
    },
    seek: {
      words: ["SANDBOX", "TIME"],
      summary: 'Move a cursor to a time, an age such as 15m, "oldest" or "newest"',
      load: async () => (await import("../journal/seek.ts")).seek,
    },
    drop: {
      words: ["SANDBOX"],
      summary: "Delete what a removed sandbox has saved",
      load: async () => (await import("../journal/drop.ts")).drop,
    },
  }),
);

const USAGE = [...ACTIONS]
  .map(([name, { words, summary }]) => `  ${[name, ...words].join(" ").padEnd(19)}${summary}`)
  .join("\n");

export const JOURNAL = defineCommand({
  syntax: "journal [action] [words..]",
  summary: "Inspect, back up and repair the journals",
  options: (parser) =>
    parser
      .positional("action", { type: "string", describe: "One of those below" })
      .positional("words", { type: "string", array: true, describe: "What the action needs" })
      .epilogue(`Actions:\n${USAGE}`),
  async run({ config, action: name, words = [] }) {
    const action = ACTIONS.get(name ?? "");
    if (!action) {
      const problem = name ? `unknown action "${name}"${suggestion(name, [...ACTIONS.keys()])}` : "name an action:";
      throw new UserError(`${problem}\n${USAGE}`);
    }
    if (words.length !== action.words.length) {
      throw new UserError(`the usage is "${["hindcast journal", name, ...action.words].join(" ")}"`);
    }
    const host = (await import("../../config/host-config.ts")).loadHostConfig(config);
    if (host.cluster && name !== "seek") {
      process.stderr.write("This concerns only this host's local journals, not what the cluster keeps in NATS.\n");
    }
    return (await action.load())(host, ...words);
  },
});
