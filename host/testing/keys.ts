/** The keys of a test file. */
import type { Spec } from "../../sandbox-api/spec/define.ts";
import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";

const EXPECT_KEYS = {
  messages: option.list(
    "All the messages that come out, in order; of an output, its records read as JSON. Each is a table or a line of JSON, and need only say what matters. It may have a `matcher` besides.",
    option.any(""),
  ),
  all_fields: option.boolean("Where one of `messages` has `Fields`, they are all its fields.", { default: false }),
  output: option.string("What a file would get from an output or encoder. If the encoder returns bytes, in base64."),
  state: option.any("A part of an analysis's `state` afterwards. A `Map` is a table, and a `Set` a list."),
  failures: option.integer("How many failures are counted. Without this key, any failure fails the test.", { min: 0 }),
  drops: option.integer("How many messages are dropped.", { min: 0 }),
  logs: option.list("Texts that the log must contain.", option.string("")),
  stopped: option.string('The sandbox is stopped, for a reason that contains this text, as in `"memory_limit"`.'),
};

/** In the order in which they take effect. */
const STEP_KEYS = {
  restart: option.boolean("Save the state, and restore it in a new isolate."),
  records: option.list("Records for a decoder or an input, already cut.", option.string("")),
  data: option.string("Text for the splitter to cut. For what takes messages, lines of JSON as `cat` prints them."),
  data_base64: option.string("As `data`, for bytes."),
  file: option.string("As `data`, from a file. The path starts at the test's folder."),
  messages: option.list(
    "Messages for an analysis, filter, encoder or output, each a table or a line of JSON.",
    option.any(""),
  ),
  quiet: option.boolean("The source goes quiet, so decoders give up what they hold."),
  tick: option.any("Call `timer_event`: at this time, or with `true` at the script's clock."),
  shutdown: option.boolean("Call `timer_event` with `shutdown` true."),
  expect: option.record("What must come of it. In a test with steps, of all of them together.", EXPECT_KEYS),
};

const SETTING_KEYS = {
  options: option.table("The options of the module, script or plugin.", option.any("")),
  config: option.table("Keys that replace those of the sandbox's config, such as a limit.", option.any("")),
};

const TEST_KEYS = {
  name: option.string("What the test shows.", { required: true }),
  ...SETTING_KEYS,
  ...STEP_KEYS,
  step: option.list("Further steps, each with the keys from `restart` to `expect`.", option.record("", STEP_KEYS)),
  snapshot: option.boolean("Compare all that comes out with a snapshot. By default, if there is no `expect`."),
};

export const FILE_KEYS = {
  subject: option.string(
    "What is tested: the path of a script or config, or the name of a module, sandbox or analysis plugin. By default, the script or config with the test file's name.",
  ),
  kind: option.choice("What the subject is, where its exports or its folder do not tell.", [
    "input",
    "analysis",
    "output",
    "decoder",
    "filter",
    "encoder",
  ]),
  input: option.string(
    "An input or decoder, named as `subject` is. It turns the tests' records and data into the subject's messages.",
  ),
  ...SETTING_KEYS,
  test: option.list("Each `[[test]]` starts with a fresh sandbox.", option.record("", TEST_KEYS), { required: true }),
};

export type Expectation = OptionValues<typeof EXPECT_KEYS>;

export type StepValues = OptionValues<typeof STEP_KEYS>;

/** For the manual, where the steps' keys would only repeat the test's. */
export const TEST_FILE: Spec = {
  name: "test_file",
  summary: "The keys of a `.test.toml` file, for `hindcast test`.",
  options: {
    ...FILE_KEYS,
    test: {
      ...FILE_KEYS.test,
      item: option.record("", { ...TEST_KEYS, step: option.list(TEST_KEYS.step.doc, option.record("", {})) }),
    },
  },
};
