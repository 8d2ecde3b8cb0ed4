import fs from "node:fs";
import { CallTree } from "../profile/call-tree.ts";
import { profileThread } from "../profile/thread-profiler.ts";
import { causeOf, UserError } from "../user-error.ts";
import { log } from "./terminal.ts";

/** A file that cannot be written is found out now, and not after the run. */
export async function startProfile(file: string): Promise<{ tree: CallTree; finish(): Promise<void> }> {
  const tree = new CallTree();
  const write = (text: string, flag: string): void => {
    try {
      fs.writeFileSync(file, text, { flag });
    } catch (error) {
      throw new UserError(`cannot write the profile to ${file}: ${causeOf(error)}`);
    }
  };
  write("", "a");
  const flush = await profileThread((stacks) => tree.add("supervisor", stacks));
  const finish = async (): Promise<void> => {
    await flush();
    write(JSON.stringify(tree), "w");
    log("info", `the CPU profile is in ${file}`);
  };
  return { tree, finish };
}
