import { until, workspace } from "./host.ts";

export const PIPELINE = {
  "in.log": "",
  "run/input/in.toml": 'plugin = "file"\npath = "in.log"',
  "run/output/out.toml":
    'plugin = "file"\npath = "out.log"\nread_queue = "analysis"\nencoder_module = "encoders.payload"',
};

/** A running host, with ways to edit its files and to see what a line becomes. */
export async function live(context, files) {
  const space = workspace({ ...PIPELINE, ...files }, context);
  const host = await space.start();
  const after = async (action, pattern) => {
    const before = host.stderr.length;
    action();
    await until(() => pattern.test(host.stderr.slice(before)), `the log to say ${pattern}`).catch((error) => {
      throw new Error(`${error.message}\n${host.stderr}`);
    });
  };
  const feed = async (line, count = 1) => {
    const before = space.lines("out.log").length;
    space.append("in.log", `${line}\n`);
    await until(() => space.lines("out.log").length >= before + count);
    return space.lines("out.log").slice(before);
  };
  return { space, host, after, feed, edit: (edits, pattern) => after(() => space.write(edits), pattern) };
}
