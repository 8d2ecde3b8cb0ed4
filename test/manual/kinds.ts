/** Which test of this folder looks after each fenced block of the manual. A block of no kind fails `kinds.test.ts`. */
import { blocksOf, PAGES } from "../support/manual.ts";

const at = (page, section) => (block) => block.page === page && block.section === section;
const isInputKeys = (block) => block?.language === "toml" && !block.file;
const runsTests = ({ language, text }) => language === "console" && /^\$ hindcast test$/m.test(text);

/** The first that takes a block is its kind. Each gets the block, and those of its page before and after it. */
const KINDS = {
  // sessions.test.ts runs these in order, in a folder that has the page's files, and compares what they print.
  session: ({ language }) => language === "console",
  test_file: ({ file }, _, after) => file?.endsWith(".test.toml") && after.some(runsTests),

  // commands.test.ts has these parsed.
  commands: ({ language }) => language === "sh",

  // formats.test.ts compares these with what the product makes.
  matched_message: (block) => at("docs/matcher.md", "Examples")(block) && block.language === "json",
  injection: (block, before) => at("docs/messages.md", "Messages")(block) && before.length < 2,
  series: (block) => at("docs/analysis.md", "Charts and tables")(block) && block.language === "json",
  package: (block) => at("docs/extensions.md", "Writing")(block) && block.language === "json",
  lua: ({ file }) => file?.endsWith(".lua"),

  // chains.test.ts takes the records through the keys, and compares the messages and the log.
  chain: (block, _, after) => isInputKeys(block) && after[0]?.language === "text" && after[1]?.language === "json",
  records: ({ language }, before) => language === "text" && before.at(-1)?.kind === "chain",
  messages: ({ language }, before) => language === "json" && before.at(-1)?.kind === "records",
  log: ({ language }, before) => language === "log" && before.at(-1)?.kind === "messages",

  // files.test.ts type-checks every `ts` block, and checks and loads these as `hindcast check` does.
  program: ({ language, text }) => language === "ts" && text.includes(' from "hindcast";'),
  file: ({ file }) => file && !file.endsWith(".test.toml"),
  input_keys: isInputKeys,
  snippet: ({ language }) => language === "ts",

  drawing: ({ language, text }) => language === "" && /[─│]/.test(text),
};

/** The blocks of one page, each with its `kind`. */
export function withKinds(blocks) {
  const sorted = [];
  for (const [index, block] of blocks.entries()) {
    const kind = Object.keys(KINDS).find((name) => KINDS[name](block, sorted, blocks.slice(index + 1)));
    sorted.push({ ...block, kind });
  }
  return sorted;
}

export const BLOCKS = PAGES.flatMap((page) => withKinds(blocksOf(page)));

export function ofKind(...kinds) {
  const found = BLOCKS.filter(({ kind }) => kinds.includes(kind));
  if (found.length === 0) throw new Error(`the manual has no block of the kind ${kinds}`);
  return found;
}

/** For `test.for`: each page that has some of these blocks, and those. */
export function byPage(blocks) {
  return Object.entries(Object.groupBy(blocks, ({ page }) => page));
}
