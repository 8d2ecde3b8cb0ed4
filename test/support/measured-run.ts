/** A run directory whose scripts use every kind of metric, with awkward labels and one name for two kinds. */
export const MEASURED_RUN = {
  "in.log": '5\n7\n300\nsay "hi"\\\n',
  "run/input/in.toml": 'plugin = "file"\npath = "in.log"',
  "run/output/out.toml": 'plugin = "file"\npath = "out.log"\nstart = "oldest"\nread_queue = "input"',
  "run/analysis/sizes.ts": `metrics.gauge("loaded", 1);
    export function process_message() {
      const text = read_message("Payload");
      metrics.counter("lines", 1, { kind: /\\d/.test(text) ? "number" : text + "\\n|," });
      metrics.histogram("size", Number(text));
      metrics.timing("wait", 30);
    }`,
  "run/analysis/twin.ts": 'export function process_message() { metrics.gauge("size", 2); }',
};
