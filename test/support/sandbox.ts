/** Runs built modules in real isolates, in the test's own process. `npm run build` must have run. */

import { parseConfig } from "../../host/config/config-file.ts";
import { hostConfigOf } from "../../host/config/host-config.ts";
import { ChunkDecoder } from "../../host/intake/chunk-decoder.ts";
import { Framer } from "../../host/intake/framer.ts";
import { errorOf } from "../../host/isolate/fault.ts";
import { Isolate } from "../../host/isolate/isolate.ts";
import { stamp } from "../../host/journal/codec.ts";
import { deserialize, serialize } from "../../host/journal/saved.ts";
import { loadCatalog } from "../../host/plan/catalog.ts";
import { tableNameOf } from "../../host/plan/module-name.ts";
import { planSandbox } from "../../host/plan/plan-sandbox.ts";
import { addTotals, noTotals } from "../../host/stage/totals.ts";
import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import { BatchWriter } from "../../sandbox-api/batch/writer.ts";
import { message_to_json, parse_json } from "../../sandbox-api/library.ts";

const host = hostConfigOf({ values: { hostname: "test-host" }, places: {} });
const catalog = loadCatalog();
export const owner = { onWedged() {}, onRejection() {} };

export async function plan(stage, config, plugin) {
  const file = typeof config === "string" ? parseConfig(config, "test.toml") : { values: config, places: {} };
  const sandbox = {
    ...file,
    values: { ...plugin, ...file.values },
    stage,
    name: `${stage}.test`,
    folder: process.cwd(),
  };
  const result = await planSandbox(sandbox, host, { catalog, runPath: host.run_path });
  if (result.scriptError) throw new Error(result.scriptError);
  return result;
}

/**
 * Takes bytes through an input's splitter and chain. `config` is the input's TOML or its values, without the plugin.
 * Given a list of pieces, it saves the source's state and starts a new isolate between each two, as a crash would.
 *
 * `messages` are as JSON shows them; `objects` are as a script reads them.
 */
export async function runInput(config, data) {
  const planned = await plan("input", config, { plugin: "file", path: "-" });
  const decoder = new ChunkDecoder(planned, owner);
  const pieces = Array.isArray(data) ? data : [data];
  const result = { ...noTotals(), objects: [], logs: [] };
  let held = Buffer.alloc(0);
  let framer;
  let saved = serialize(undefined);
  try {
    for (const [index, piece] of pieces.entries()) {
      const { framing, logs } = await decoder.load();
      const atEnd = index === pieces.length - 1;
      const maxRecordSize = host.max_record_size;
      framer ??= new Framer({ ...framing, encoding: planned.settings.encoding, maxRecordSize, onGuess() {} });
      held = Buffer.concat([held, Buffer.from(piece)]);
      const { records, used } = framer.split(held, atEnd);
      held = held.subarray(used);
      const decoded = await decoder.decode({
        records,
        sourceState: deserialize(saved),
        flush: atEnd ? "end" : undefined,
      });
      saved = serialize(decoded.sourceState);
      result.logs.push(...logs);
      for (const { batch, counts, logs } of decoded.produce) {
        addTotals(result, counts);
        result.logs.push(...logs);
        const reader =
          batch && new BatchReader(stamp(batch, { sandbox: planned.name, hostname: host.hostname, loops: 0 }));
        for (let at = 0; at < (reader?.count ?? 0); at++) result.objects.push(reader.seek(at).message());
      }
    }
  } finally {
    decoder.dispose();
  }
  return { ...result, messages: result.objects.map((message) => parse_json(message_to_json(message))) };
}

/** Takes messages through an output's matcher, filters and encoder. `bytes` is what a file would get. */
export async function runOutput(config, messages) {
  const planned = await plan("output", config, { plugin: "stdout" });
  const isolate = new Isolate(planned, owner);
  const result = { ...noTotals(), logs: [] };
  const call = async (pending) => {
    const { value, fault, counts, logs } = await pending;
    if (fault) throw errorOf(fault, planned);
    addTotals(result, counts);
    result.logs.push(...logs);
    return value;
  };
  const writer = new BatchWriter();
  for (const message of messages) writer.add(message);
  const batch = stamp(writer.take(), { sandbox: "input.test", hostname: host.hostname, loops: 0 });
  const parts = [];
  try {
    await call(isolate.load());
    await call(isolate.call("select", { matcher: planned.settings.message_matcher, tickerInterval: 0 }));
    for (let from = 0; from < messages.length; ) {
      const encoded = await call(isolate.call("encode", { batch, from, isStream: true }));
      parts.push(...encoded.records.map((record) => Buffer.from(record)));
      result.logs.push(...encoded.failures.map(([, reason]) => ["error", reason]));
      from = encoded.next;
    }
  } finally {
    isolate.dispose();
  }
  const bytes = Buffer.concat(parts);
  return { ...result, bytes, text: bytes.toString() };
}

/** The messages of one decoder, as JSON shows them. */
export async function decode(module, data, options = {}) {
  return (await runInput({ decoder_module: module, [tableNameOf(module)]: options }, data)).messages;
}

/** The messages that one filter passes on, as JSON shows them, and its `drops` and `failures`. */
export async function filter(module, messages, options = {}) {
  const { text, ...result } = await runOutput({ chain: [{ module, options }] }, messages);
  return { ...result, messages: jsonLines(text) };
}

export function encode(module, messages, options = {}) {
  return runOutput({ encoder_module: module, [tableNameOf(module)]: options }, messages);
}

export function jsonLines(text) {
  return text.split("\n").filter(Boolean).map(parse_json);
}
