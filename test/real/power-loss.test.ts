// Debian: strace
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { installed } from "../../host/installation.ts";
import * as forward from "../../output/net/forward.ts";
import { pack_message } from "../../sandbox-api/library.ts";
import { until, workspace } from "../support/host.ts";
import { freePort, program, startServer } from "../support/server.ts";
import { benchOf } from "../support/sink-bench.ts";

const CALLS = "/^(p?writev?(64|2)?|send(to|msg)|f(data)?sync|open(at)?|(mkdir|link|unlink|rename)(at2?)?)$";

/** The calls that did not fail, in order. `start` and `end` are lines of the trace, since threads overlap. */
function callsOf(trace, folder) {
  const calls = [];
  const unfinished = new Map();
  for (const [line, text] of trace.split("\n").entries()) {
    const [, thread, name, rest] = /^(\d+) +(?:(\w+)\(|<\.\.\. \w+ resumed>)(.*)/.exec(text) ?? [];
    if (!thread) continue;
    const call = name ? { name, text: "", start: line } : unfinished.get(thread);
    call.text += rest;
    if (rest.endsWith("<unfinished ...>")) unfinished.set(thread, call);
    else if (/ = \d+[^"]*$/.test(rest)) {
      const names = /write|send/.test(call.name) ? [] : [...call.text.matchAll(/"(.*?)"/g)];
      const paths = names.map(([, file]) => path.resolve(folder, file));
      calls.push({ ...call, end: line, file: /^\d+<(.*?)>/.exec(call.text)?.[1], paths });
    }
  }
  return calls.sort((a, b) => a.start - b.start);
}

/** What a power cut just before a call could undo. */
function powerCutAt(moment, calls, folder) {
  const earlier = calls.filter(({ end }) => end < moment.start);
  const isSynced = (file, after) =>
    earlier.some((call) => /sync$/.test(call.name) && call.file === file && call.start > after.end);
  const makes = ({ name, text, paths }, file) =>
    paths.at(-1) === file && (/^(?:mkdir|link|rename)/.test(name) || text.includes("O_CREAT"));

  function nameAtRisk(file) {
    if (file === folder) return [];
    const removed = earlier.findLastIndex(({ name, paths }) => name.startsWith("unlink") && paths[0] === file);
    const made = earlier.slice(removed + 1).find((call) => makes(call, file));
    const own = made && isSynced(path.dirname(file), made) ? [] : [`the name ${path.relative(folder, file)}`];
    return [...own, ...nameAtRisk(path.dirname(file))];
  }

  function textAtRisk(marker, file) {
    const write = earlier.find((call) => /write/.test(call.name) && call.file === file && call.text.includes(marker));
    return [...(write && isSynced(file, write) ? [] : ["the data"]), ...nameAtRisk(file)];
  }
  return { nameAtRisk, textAtRisk };
}

// Without fsync, the same look at the trace must find the acknowledgements unsafe.
test.for([true, false])(
  "what is acknowledged or visible outlasts a power cut, with fsync = %s",
  async (fsync, context) => {
    const [web, relay] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
    const space = workspace({
      "hindcast.toml": `data_path = "var/data"\n[journal]\nfsync = ${fsync}`,
      "run/input/web.toml": `plugin = "http"\naddress = "${web}"`,
      "run/input/relay.toml": `plugin = "forward"\naddress = "${relay}"`,
      "run/output/archive.toml": `plugin = "rolling_file"\npath = "out/{{.Field0}}/{{.Rotation}}.log"\nfields = ["Type"]
      encoder_module = "encoders.payload"\nread_queue = "input"\nrotate_size = 1\nflush_interval = 0`,
    });
    const { folder } = space;
    const strace = ["-f", "--seccomp-bpf", "-y", "-s", "17000", "-e", `trace=${CALLS}`, "-o", "trace"];
    const host = await startServer(
      context,
      program(context, "strace"),
      [...strace, process.execPath, installed("bin/hindcast.js"), "run"],
      { cwd: folder, env: { ...process.env, UV_USE_IO_URING: "0" } },
    );
    await until(() => host.output.match(/listening on/g)?.length === 2, "both inputs to listen");

    // Text that does not compress stands in the journal as it is.
    const markers = Array.from({ length: 6 }, () => randomBytes(12).toString("hex"));
    const sender = benchOf({ ...forward, check: undefined }, { address: relay });
    for (const [index, marker] of markers.entries()) {
      if (index % 2 === 0) expect((await fetch(`http://${web}/`, { method: "POST", body: marker })).ok).toBe(true);
      else await sender.deliver([{ data: pack_message({ Payload: marker }), sequence: index }]);
    }
    const isLink = ({ name }) => name.startsWith("link");
    await until(() => space.read("trace").match(/^\d+ +link(?:at)?\(/gm)?.length === markers.length, "the files");
    process.kill(Number(/\d+/.exec(space.read("var/data/host.owner"))), "SIGTERM");
    await until(() => host.child.exitCode !== null, "the host to stop");

    const calls = callsOf(space.read("trace"), folder);
    const cutAt = (call) => powerCutAt(call, calls, folder);
    const isAnswer = ({ file, text }) => file?.startsWith("socket:") && /"(?:HTTP\/1.1 2|\\6\\1\\0\\0\\0)/.test(text);
    const journal = space.path("var/data/input.db");
    const atRisk = calls
      .filter(isAnswer)
      .map((call, index) => [
        ...cutAt(call).textAtRisk(markers[index], `${journal}-wal`),
        ...cutAt(call).nameAtRisk(journal),
      ]);
    expect(atRisk).toEqual(markers.map(() => (fsync ? [] : ["the data"])));

    const publishing = calls.find(({ name, paths }) => name.startsWith("rename") && paths.at(-1) === journal);
    const onDraft = calls.filter(({ file, end }) => file === `${journal}.new` && end < publishing.start);
    expect(onDraft.findLast(({ name }) => /write|sync/.test(name)).name).toBe("fsync");

    const shown = calls.filter(isLink).map((link) => {
      const [work, final] = link.paths;
      const marker = fs.readFileSync(final, "utf8").trim();
      const unlink = calls.find(
        ({ name, paths, start }) => /^unlink/.test(name) && paths[0] === work && start > link.end,
      );
      expect([cutAt(link).textAtRisk(marker, work), cutAt(unlink).nameAtRisk(final)]).toEqual([[], []]);
      return marker;
    });
    expect(shown.sort()).toEqual(markers.toSorted());
  },
);
