/** The newest messages that match. The matcher is a user's, so this runs in a process that can be killed. */
import vm from "node:vm";
import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import { compileMatcher, type Matcher } from "../../sandbox-api/matcher/compile.ts";
import type { JournalReader } from "../journal/journal.ts";
import { compileScreen } from "../journal/summary.ts";
import { causeOf, codeOf, UserError } from "../user-error.ts";
import type { TailRequest } from "./api.ts";
import { backwards, effortOf, headsOf, type Marks } from "./history.ts";
import { shownMessage, withMessages } from "./shown-message.ts";

const FIRST_EFFORT_MS = 600;
const EFFORT_MS = 150;
const STUCK_MS = 3000;
const WORK = new vm.Script("work()");

const context = vm.createContext();

/** Returns a `TailAnswer` as JSON. */
export async function tail(journals: Map<string, JournalReader>, request: TailRequest): Promise<string> {
  const { matcher, limit, cursor } = request;
  const matches = matcherOf(matcher);
  const mayMatch = compileScreen(matcher);
  const heads = await headsOf(journals);
  const seen = cursor === undefined ? new Map() : marksIn(cursor);
  const floors: Marks = new Map();
  let skipped = 0;
  for (const [name, head] of heads) {
    const journal = journals.get(name)!;
    floors.set(name, Math.max((await journal.bounds()).oldest, seen.get(journal.id) ?? 0));
    skipped += Math.max(0, head - floors.get(name)!);
  }

  const isSpent = effortOf(cursor === undefined ? FIRST_EFFORT_MS : EFFORT_MS);
  const messages: string[] = [];
  for await (const { content, first, end } of backwards(journals, heads, floors)) {
    if (content && mayMatch(content.summary)) {
      const reader = new BatchReader(content.batch());
      unlessStuck(() => {
        for (let index = reader.count - 1; index >= 0 && messages.length < limit; index--, skipped--) {
          if (matches(reader.seek(index))) messages.push(shownMessage(reader.message()));
        }
      });
    } else if (content) skipped -= end - first;
    if (messages.length >= limit || isSpent()) break;
  }
  const marks = [...heads].map(([name, head]) => [journals.get(name)!.id, head]);
  const next = Buffer.from(JSON.stringify(marks)).toString("base64url");
  return withMessages({ cursor: next, skipped: Math.max(0, skipped) }, messages.reverse());
}

/** A timeout is the one thing that interrupts a pattern which backtracks. Its process may have outlived the supervisor. */
function unlessStuck(work: () => void): void {
  context.work = work;
  try {
    WORK.runInContext(context, { timeout: STUCK_MS });
  } catch (error) {
    if (codeOf(error) !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    throw new UserError("the matcher takes too long; make its patterns simpler");
  }
}

function matcherOf(expression: string): Matcher {
  try {
    return compileMatcher(expression);
  } catch (error) {
    throw new UserError(causeOf(error));
  }
}

/** By the journal's id, so that a cursor means nothing to a journal that has been replaced. */
function marksIn(cursor: string): Marks {
  try {
    const marks: Marks = new Map(JSON.parse(Buffer.from(cursor, "base64url").toString()));
    if ([...marks.values()].every(Number.isSafeInteger)) return marks;
  } catch {}
  throw new UserError("cursor must be that of an earlier answer");
}
