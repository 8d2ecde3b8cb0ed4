import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import { compileMatcher, type Matcher } from "../../sandbox-api/matcher/compile.ts";
import { message_to_json } from "../../sandbox-api/message/json.ts";
import { loadHostConfig } from "../config/host-config.ts";
import { isResent } from "../journal/dead-letters.ts";
import { History, periodOf } from "../journal/history.ts";
import type { BatchContent, JournalReader } from "../journal/journal.ts";
import { openJournals } from "../journal/open.ts";
import type { Queue } from "../stage/protocol.ts";
import { causeOf, UserError } from "../user-error.ts";
import { type Format, formatter } from "./message-text.ts";
import { log, print } from "./terminal.ts";

interface Arguments {
  config?: string;
  matcher?: string;
  follow: boolean;
  last?: string;
  since?: string;
  until?: string;
  format?: Format;
  queue: Queue | "both";
  "dead-letters": boolean;
}

/** The lines to print of a batch, given the number of its first message. */
type Selection = (journal: JournalReader, content: BatchContent, first: number) => Promise<string[]>;

export async function cat(args: Arguments): Promise<number> {
  const { config, matcher = "TRUE", follow, last, queue } = args;
  const matches = matcherOf(matcher);
  const period = periodOf(args);
  const format = formatter(args.format);
  if (last !== undefined && !/^\d+$/.test(last)) throw new UserError(`-n is "${last}"; it must be a whole number`);
  const queues: Queue[] = args["dead-letters"] ? ["output"] : queue === "both" ? ["input", "analysis"] : [queue];
  const { journals } = await openJournals(loadHostConfig(config), queues, log);
  const select: Selection = async (journal, content, first) =>
    args["dead-letters"] && (await isResent(journal, first, content.summary)) ? [] : linesOf(content, matches);
  const history = await History.open(journals, period, log);

  if (last !== undefined) {
    const tails = await Promise.all(
      [...history.ends].map(([name, end]) => tail(journals.get(name)!, end, period.since, Number(last), select)),
    );
    const lines = tails.flat().sort((a, b) => a.committedAt - b.committedAt);
    const newest = lines.slice(Math.max(0, lines.length - Number(last)));
    await print(format(newest.map(({ line }) => line).join("")));
    history.skip();
  }
  for await (const portion of history.batches(follow)) {
    if (!(await print(format((await select(portion.journal, portion, portion.first)).join(""))))) break;
  }
  return 0;
}

function matcherOf(expression: string): Matcher {
  try {
    return compileMatcher(expression);
  } catch (error) {
    throw new UserError(`-m: ${causeOf(error)}`);
  }
}

function linesOf({ batch }: BatchContent, matches: Matcher): string[] {
  const reader = new BatchReader(batch());
  const lines: string[] = [];
  for (let index = 0; index < reader.count; index++) {
    if (matches(reader.seek(index))) lines.push(`${message_to_json(reader.message())}\n`);
  }
  return lines;
}

/** At least the last `count` matches before a cursor, in order. It reads backwards, so a long journal costs nothing. */
async function tail(
  journal: JournalReader,
  end: number,
  since: number,
  count: number,
  select: Selection,
): Promise<{ line: string; committedAt: number }[]> {
  const batches: { line: string; committedAt: number }[][] = [];
  for (let cursor = end, found = 0; cursor > 0 && found < count; ) {
    const stored = await journal.read(cursor - 1);
    if (!stored || stored.first >= cursor || stored.committedAt < since) break;
    if (!stored.content) log("warn", `${stored.end - stored.first} messages are left out, which are damaged`);
    const lines = stored.content ? await select(journal, stored.content, stored.first) : [];
    batches.push(lines.map((line) => ({ line, committedAt: stored.committedAt })));
    found += lines.length;
    cursor = stored.first;
  }
  return batches.reverse().flat();
}
