/** The keys of a sandbox's config, apart from those of its plugin. */
import { option } from "../../sandbox-api/spec/option.ts";
import { SPLITTER } from "../../sandbox-api/spec/splitter.ts";

export const STAGES = ["input", "analysis", "output"] as const;

export type StageName = (typeof STAGES)[number];

export const FULL_ACTIONS = ["block", "drop", "shutdown"] as const;

export type FullAction = (typeof FULL_ACTIONS)[number];

const free = (doc: string) => option.table(doc, option.any(""), { default: {} });

/** What a sandbox is. These cannot have defaults in the host's config. */
export const IDENTITY_KEYS = {
  plugin: option.string("The plugin to run. Its options stand beside these keys."),
  filename: option.string("The script to run, in place of a plugin. The path starts at the config's folder."),
};

export const COMMON_KEYS = {
  memory_limit: option.size("The script's heap.", { default: "32MiB", min: "8MiB", max: "16GiB" }),
  instruction_limit: option.integer("Loop turns and function calls, per call of an entry point; 0 is off.", {
    default: 10_000_000,
    min: 0,
  }),
  time_limit: option.duration("CPU time per call of an entry point; 0 is off.", { default: "5s" }),
  output_limit: option.size("The largest message or payload that it may inject; at most `max_message_size`.", {
    min: 1,
  }),
  ticker_interval: option.duration("How often `timer_event`, or an input script, is called; 0 is never.", {
    default: 0,
  }),
  preserve_data: option.boolean("Save the exported `state`. Without this, it starts afresh after any restart.", {
    default: true,
  }),
  shutdown_on_terminate: option.boolean("Stop the host when this sandbox is stopped.", { default: false }),
  options: free("A script's own settings, for `read_config`."),
};

export const STEP_KEYS = {
  module: option.string("A decoder or filter, by name or by the path of a script.", { required: true }),
  options: option.table("The module's options; by default, those of the table named after it.", option.any("")),
  field: option.string("What a decoder reads: a header or `Fields[name]`. A message without it skips the step.", {
    default: "Payload",
  }),
  keep_origin: option.boolean("Keep `field` once it is decoded.", { default: false }),
  prefix: option.string("Goes before the name of each field that a decoder adds.", { default: "" }),
  target: option.string("A `Fields[name]` that gets a decoder's fields as one value, or its text if it gives none."),
  join_lines: option.boolean("Join the `field` of several messages into one record, as the decoder's splitter would.", {
    default: false,
  }),
  when: option.matcher("Other messages skip the step."),
  on_error: option.choice(
    "When the step fails: count a failure (in an input, make an `error.decode`), pass the message on as it was, drop it, or try the next step, which is otherwise skipped.",
    ["fail", "keep", "drop", "try_next"],
    { default: "fail" },
  ),
  log_errors: option.choice(
    "What the host's log says when the step fails: nothing more, the reason, or also the data (in an output, the `Uuid`).",
    ["off", "reason", "data"],
    { default: "off" },
  ),
};

const steps = (doc: string) => option.list(doc, option.record("", STEP_KEYS));

const procs = (doc: string) => option.integer(doc, { default: 1, min: 1, max: 64 });

const retries = (doc: string, inBatch: number) =>
  option.record(
    doc,
    {
      delay: option.duration("The first wait. Each one after it is twice as long.", { default: "250ms", min: "1ms" }),
      max_delay: option.duration("The longest wait.", { default: "30s", min: "1ms" }),
      max_jitter: option.duration("The most that is added to a wait at random. It never doubles the wait.", {
        default: "500ms",
      }),
      max_retries: option.integer(
        `After so many in a row the sandbox is stopped, and its place is kept. The default is -1, which is never; in \`--batch\` it is ${inBatch}.`,
        { min: -1 },
      ),
    },
    { default: {} },
  );

const readQueue = (fallback: string) =>
  option.choice("The journals that it reads.", ["input", "analysis", "both"], { default: fallback });

const READER_KEYS = {
  message_matcher: option.matcher("The messages that it gets.", { default: "TRUE" }),
  start: option.string(
    'Where it begins while it has no cursor: `"oldest"`, `"newest"` or an RFC 3339 time of commit. The default is `"oldest"`, but for an output outside `--batch` it is `"newest"`.',
  ),
};

const GRANT_KEYS = {
  allow_read: option.list("The files and folders that a script may read with `io`.", option.string("")),
  allow_write: option.list("The files and folders that a script may write with `io`.", option.string("")),
  allow_net: option.list(
    'Where a script may connect with `io`, as in `"example.com:443"`, `"*.example.com:443"` or `"127.0.0.1:*"`.',
    option.string(""),
  ),
};

export const INPUT_KEYS = {
  decoder_module: option.string(
    "The decoder, by name or by the path of a script. The default is `decoders.payload`, unless the plugin has its own.",
  ),
  chain: steps("Decoders and filters, in place of `decoder_module`."),
  default_headers: free("Values for the headers and `Fields` that the decoder leaves unset."),
  send_decode_failures: option.boolean("Turn a record that fails into an `error.decode`, besides counting it.", {
    default: true,
  }),
  singleton: option.boolean("In a cluster, run on one host, and not on each.", { default: false }),
  source_fields: option.table(
    'Fields that say where each record came from, as in `{ file = "path" }`. Each plugin lists what it knows.',
    option.string(""),
    { default: {} },
  ),
  retries: retries("How its driver is started again after a failure.", 0),
  procs: procs("How many isolates decode. The order of the messages stays the same."),
  splitter: option.record("How bytes are cut into records. By default, as the first decoder asks.", SPLITTER),
  encoding: option.string(
    'The encoding of text, by its WHATWG label. `"auto"` tells UTF-8 from UTF-16, and reads a line that is not valid UTF-8 as windows-1252.',
    { default: "auto" },
  ),
  ...GRANT_KEYS,
};

const partitioned = option.boolean("In a cluster, run once for each partition, each with a state of its own.", {
  default: false,
});

export const ANALYSIS_KEYS = {
  ...READER_KEYS,
  partitioned,
  read_queue: readQueue("input"),
  process_message_inject_limit: option.integer("Injections per call of `process_message`.", { default: 10, min: 0 }),
  timer_event_inject_limit: option.integer("Injections per call of `timer_event`.", { default: 100, min: 0 }),
  restricted_headers: option.boolean("Ignore the `Logger` and `Hostname` that the script sets.", { default: true }),
};

export const OUTPUT_KEYS = {
  ...READER_KEYS,
  partitioned,
  read_queue: readQueue("both"),
  encoder_module: option.string(
    "A plugin's encoder, by name or by the path of a script. The default is `encoders.json`, unless the plugin has its own.",
  ),
  chain: steps("Filters that each message passes before it is encoded."),
  procs: procs("How many workers deliver at once."),
  sharding: option.string(
    "With `procs`: a header or `Fields[name]`, or the path of a script that exports `shard(message)`; an output script may export that itself. Messages with one key go to one worker, in order. Without it they are spread evenly.",
  ),
  retries: retries("How it tries again when its destination fails, or its script returns `RESULT.RETRY`.", 3),
  full_action: option.choice("In place of the journal's `full_action`, when this output is what lags.", FULL_ACTIONS),
  ...GRANT_KEYS,
};

export const STAGE_KEYS = {
  input: { ...COMMON_KEYS, ...INPUT_KEYS },
  analysis: { ...COMMON_KEYS, ...ANALYSIS_KEYS },
  output: { ...COMMON_KEYS, ...OUTPUT_KEYS },
};

/** What a script's exported `config` may set. Never a limit or a permission. */
export const SCRIPT_KEYS = { ...READER_KEYS, ticker_interval: COMMON_KEYS.ticker_interval };
