// Debian: logrotate
import { execFile } from "node:child_process";
import fs from "node:fs";
import { promisify } from "node:util";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { until, workspace } from "../support/host.ts";
import { program } from "../support/server.ts";

const ROUNDS = 4;
/** logrotate's directives, by the name of the output that they rotate. */
const WAYS = {
  create: "create",
  nocreate: "nocreate",
  compress: "create\ncompress\ndelaycompress",
  olddir: "create\nolddir ../old",
  copytruncate: "copytruncate",
};

test("the file output follows logrotate, with SIGHUP and without, and writes each line once", async (context) => {
  const logrotate = program(context, "logrotate");
  const space = workspace({ "in.log": "", "old/.keep": "", "run/input/in.toml": 'plugin = "file"\npath = "in.log"' });
  for (const name of Object.keys(WAYS)) {
    const config = `plugin = "file"\npath = "logs/${name}"\nencoder_module = "encoders.payload"\nread_queue = "input"`;
    space.write({ [`run/output/${name}.toml`]: config });
  }
  const host = await space.start();
  const { output } = host.stages();
  let count = 0;
  const write = () => space.append("in.log", `${count++}\n`);
  const settle = () => {
    write();
    return until(() => Object.keys(WAYS).every((name) => space.lines(`logs/${name}`).at(-1) === String(count - 1)));
  };
  const rotate = (names, more) => {
    const rule = (name) => `${space.path(`logs/${name}`)} {\nrotate ${ROUNDS}\n${WAYS[name]}\n${more}}\n`;
    fs.writeFileSync(space.path("logrotate.conf"), names.map(rule).join(""), { mode: 0o644 });
    return promisify(execFile)(logrotate, ["--force", "--state", "state", "logrotate.conf"], { cwd: space.folder });
  };

  await settle();
  fs.chmodSync(space.path("logs"), 0o755);
  for (let round = 0; round < ROUNDS; round++) {
    // To the whole group, as a terminal would send it.
    const hangUp = round % 2 ? `postrotate\nkill -HUP -${host.pid}\nendscript\n` : "";
    // logrotate itself loses what is written between its copy and its truncation.
    await rotate(["copytruncate"], hangUp);
    const writer = setInterval(write, 2);
    await rotate(["create", "nocreate", "compress", "olddir"], hangUp).finally(() => clearInterval(writer));
    await settle();
  }
  expect(host.stages().output).toBe(output);
  expect((await host.stop()).code).toBe(0);

  for (const name of Object.keys(WAYS)) {
    let text = "";
    for (let age = ROUNDS; age > 0; age--) {
      const file = space.path(`${name === "olddir" ? "old" : "logs"}/${name}.${age}`);
      text += name === "compress" && age > 1 ? gunzipSync(fs.readFileSync(`${file}.gz`)) : fs.readFileSync(file);
    }
    expect(text + space.read(`logs/${name}`), name).toBe(space.read("in.log"));
  }
  expect(host.stderr).not.toMatch(/ (?:error|warn) /);
});
