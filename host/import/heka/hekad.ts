/** From hekad's sections to sandboxes. */
import { get_key } from "../../../sandbox-api/message/message.ts";
import type { Table } from "../../config/config-file.ts";
import type { StageName } from "../../config/sandbox-keys.ts";
import { type Draft, unlessEmpty } from "../draft.ts";
import type { Section } from "../section.ts";
import { decodingOf } from "./decoders.ts";
import { FILTERS } from "./filters.ts";
import { INPUTS } from "./inputs.ts";
import { matcherOf } from "./matcher.ts";
import { OUTPUTS } from "./outputs.ts";
import { partOf, typeOf } from "./sections.ts";

export type Plugins = { [type: string]: (section: Section, root: Section) => Table };

const PLUGINS: [StageName, Plugins][] = [
  ["input", INPUTS],
  ["analysis", FILTERS],
  ["output", OUTPUTS],
];

export function fromHekad(root: Section): Draft {
  const draft: Draft = { host: hostOf(root.child("hekad")), sandboxes: [] };
  const sections = root.keys.filter((key) => key !== "hekad" && root.isTable(key)).map((key) => root.child(key));
  const parts = sections.filter((section) => /(?:Decoder|Encoder|Splitter)$/.test(typeOf(section)));

  for (const section of sections.filter((each) => !parts.includes(each))) {
    const type = typeOf(section);
    const [stage, plugins] = PLUGINS.find(([, known]) => get_key(known, type)) ?? [];
    if (stage === undefined) section.abandon(`left out: nothing here does the job of ${type}`);
    else {
      const own = plugins![type]!(section, root);
      const selecting = type.endsWith("Input") ? {} : { message_matcher: matcherOf(section) };
      const values = { ...own, ...selecting, ...upkeepOf(section, stage, draft.host) };
      draft.sandboxes.push({ stage, name: section.name, values });
      if (selecting.message_matcher?.includes("hindcast.report")) draft.host.metrics = { report: true };
    }
  }

  const hasInput = sections.some((section) => typeOf(section).endsWith("Input"));
  const subs = parts.flatMap((part) => part.list("subs"));
  // A MultiDecoder comes before its subs, which it then uses.
  for (const part of parts.toSorted((a, b) => Number(subs.includes(a.name)) - Number(subs.includes(b.name)))) {
    if (part.isUsed) continue;
    if (hasInput || !typeOf(part).endsWith("Decoder")) part.abandon("left out: nothing that was carried over uses it");
    else {
      part.note("no input uses it, so it gets one that reads standard input");
      const values = { plugin: "file", path: "-", ...decodingOf(partOf(root, part.name), root, false) };
      draft.sandboxes.push({ stage: "input", name: part.name, values });
    }
  }
  return draft;
}

function hostOf(hekad: Section): Table {
  return {
    ...hekad.pick("hostname", "max_message_loops", "max_message_size"),
    analysis_defaults: unlessEmpty({
      process_message_inject_limit: hekad.take("max_process_inject"),
      timer_event_inject_limit: hekad.take("max_timer_inject"),
    }),
  };
}

/** What happens when a plugin fails or falls behind. */
function upkeepOf(section: Section, stage: StageName, host: Table): Table {
  const retries =
    stage === "analysis" ? {} : section.child("retries").pick("delay", "max_delay", "max_jitter", "max_retries");
  // Once its retries are used up, a plugin takes hekad with it.
  const canExit = section.take("can_exit") ?? !(Number(retries.max_retries) >= 0);
  const values: Table = { shutdown_on_terminate: canExit ? undefined : true, retries: unlessEmpty(retries) };

  if (section.take("use_buffering") === false || stage !== "output") return values;
  const buffering = section.child("buffering");
  const size = Number(buffering.take("max_buffer_size"));
  if (size > 0) {
    const { max_size = 0 } = (host.journal ?? {}) as { max_size?: number };
    host.journal = { max_size: Math.max(size, max_size) };
    buffering.note("max_buffer_size is now journal.max_size, which all outputs share", "max_buffer_size");
  }
  return { ...values, full_action: buffering.take("full_action") ?? (size > 0 ? "shutdown" : undefined) };
}
