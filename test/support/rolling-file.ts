/** One `rolling_file` worker in this process, called and committed in the stage's order. */
import fs from "node:fs";
import path from "node:path";
import { onTestFinished } from "vitest";
import { deserialize, serialize } from "../../host/journal/saved.ts";
import { check, open, spec } from "../../output/rolling-file/rolling-file.ts";
import { MetricSet } from "../../sandbox-api/metrics/metric-set.ts";
import { workspace } from "./host.ts";
import { optionsOf } from "./options.ts";

/** The files below a folder, by relative path, in order. */
export function filesIn(folder) {
  const entries = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true, withFileTypes: true }) : [];
  const files = entries.filter((entry) => entry.isFile());
  return files.map(({ parentPath, name }) => path.relative(folder, path.join(parentPath, name))).sort();
}

export function checked(config, procs = 1) {
  return optionsOf({ spec, check }, config, { settings: { procs } });
}

/** A record is its data, or a list of its data and its values. */
function itemOf(record) {
  const [data, ...values] = Array.isArray(record) ? record : [record];
  return { data, size: data.length, values };
}

export class RollingWorker {
  logs = [];
  signal = new AbortController().signal;

  /** Its `path` starts in the workspace's `out`. */
  constructor(config, space = workspace()) {
    this.space = space;
    this.config = config;
    this.restart();
    onTestFinished(() => this.sink.close());
  }

  /** As after a crash: only what was committed is left. */
  restart(changes = {}) {
    const config = Object.assign(this.config, changes);
    this.sink?.close();
    this.sink = open(checked({ rotate_interval: 0, ...config, path: `${this.space.path("out")}/${config.path}` }), {
      name: "output.archive",
      index: 0,
      hostname: "web-1",
      dataPath: this.space.path("data"),
      metrics: new MetricSet().metrics,
      retries: { delay: 0.005, max_delay: 0.02, max_jitter: 0 },
      log: (level, text) => this.logs.push(`${level} ${text}`),
      saved: this.committed && deserialize(this.committed),
    });
    this.isNew = true;
    this.beforeCommit = this.afterCommit = () => {};
  }

  commit = async () => {
    this.beforeCommit();
    this.committed = serialize(this.sink.state());
    this.afterCommit();
  };

  async tend(ending) {
    this.isNew = false;
    await this.sink.tend({ ending, commit: this.commit, signal: this.signal });
    await this.commit();
  }

  /** Without a commit. */
  async send(records) {
    if (this.isNew) await this.tend();
    await this.sink.send(records.map(itemOf), this.signal);
  }

  async deliver(records, ending) {
    await this.send(records);
    await this.commit();
    await this.tend(ending);
  }

  visible() {
    return filesIn(this.space.path("out"));
  }

  workFiles() {
    return filesIn(this.space.path("data/work")).map((name) => this.space.path(`data/work/${name}`));
  }

  /** What each visible file holds, by name. */
  contents(decode = (bytes) => bytes) {
    const read = (name) => String(decode(fs.readFileSync(this.space.path(`out/${name}`))));
    return Object.fromEntries(this.visible().map((name) => [name, read(name)]));
  }
}
