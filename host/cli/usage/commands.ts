import { CAT } from "./cat.ts";
import { CHECK } from "./check.ts";
import type { Command } from "./command.ts";
import { DECODE } from "./decode.ts";
import { EXT } from "./ext.ts";
import { IMPORT } from "./import.ts";
import { INIT } from "./init.ts";
import { JOURNAL } from "./journal.ts";
import { REPLAY } from "./replay.ts";
import { RESEND } from "./resend.ts";
import { RUN } from "./run.ts";
import { TEST } from "./test.ts";
import { TOP } from "./top.ts";

/** In the order of `hindcast --help`. */
export const COMMANDS: Command[] = [
  RUN,
  TOP,
  // For messages:
  DECODE,
  CAT,
  REPLAY,
  RESEND,
  JOURNAL,
  // For the run directory:
  CHECK,
  TEST,
  INIT,
  IMPORT,
  EXT,
];
