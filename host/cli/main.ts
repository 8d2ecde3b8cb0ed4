/** The `hindcast` command. Its subcommands are declared in `usage/`. */
import { UserError } from "../user-error.ts";
import { noteWarm } from "../warm.ts";
import { endOnSignalsAsInit, followLauncher } from "./launcher.ts";
import { drainOutput, say } from "./terminal.ts";
import { obey } from "./usage/parser.ts";

async function main(): Promise<void> {
  const exitCode = await obey(process.argv.slice(2)).catch((error: Error) => {
    say("error", error instanceof UserError ? error.message : String(error.stack));
    return 1;
  });
  await drainOutput();
  if (exitCode === 0) noteWarm();
  process.exit(exitCode);
}

followLauncher();
endOnSignalsAsInit();
main();
