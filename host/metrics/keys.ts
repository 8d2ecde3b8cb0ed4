import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";

const DOGSTATSD_KEYS = {
  address: option.string('The agent\'s UDP port, as `"host:port"`.', { default: "127.0.0.1:8125" }),
  prefix: option.string("Begins each metric's name.", { default: "hindcast." }),
  tags: option.list('Added to each metric and event, as in `"env:prod"`.', option.string(""), { default: [] }),
  send_logs: option.boolean("Also send warnings and errors, as events.", { default: false }),
};

export const METRICS_KEYS = {
  interval: option.duration("How often metrics are sent, reported and written.", { default: "10s", min: "100ms" }),
  report: option.boolean("Put a message of Type `hindcast.report` for each sandbox in the analysis journal.", {
    default: false,
  }),
  tsv: option.boolean("Write Hindsight's `plugins.tsv` and `utilization.tsv` in `data_path`.", { default: true }),
  dogstatsd: option.record("Sends metrics to a DogStatsD agent.", DOGSTATSD_KEYS),
};

export type DogStatsdConfig = OptionValues<typeof DOGSTATSD_KEYS>;
