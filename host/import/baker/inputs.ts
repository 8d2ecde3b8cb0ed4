import type { Table } from "../../config/config-file.ts";
import { listenAddress } from "../draft.ts";
import type { Section } from "../section.ts";
import { durationOf, kindOf, scriptToWrite, settingsOf } from "./component.ts";

const USUAL_REGION = "us-west-2";

const STDIN = { plugin: "file", path: "-" };

export function inputOf(input: Section): Table {
  const config = input.child("config");
  const stream = (): Table => ({
    plugin: "kinesis",
    stream: config.take("Stream"),
    region: config.take("AwsRegion") ?? USUAL_REGION,
    initial_position: config.take("InitialPosition") ?? "LATEST",
  });

  switch (kindOf(input)) {
    case "":
      input.note("there is no input, so standard input is read");
      return STDIN;
    case "list": {
      const files = config.list("Files");
      if (files.every((file) => file === "-")) return STDIN;
      const mayUseS3 = files.some((file) => /^(?:s3:|@|\$)/.test(file));
      const region = config.take("Region") ?? (mayUseS3 ? USUAL_REGION : undefined);
      return { plugin: "list", files, match_path: config.take("MatchPath") ?? "\\.log\\.gz", region };
    }
    case "kinesis":
      return stream();
    case "kcl": {
      input.note("the leases have a table of their own, so the checkpoints of the KCL are not taken over");
      const table = `${config.text("AppName")}-hindcast`;
      return { ...stream(), leases: { table, duration: durationOf(config, "LeaseDuration") } };
    }
    case "tcp":
      input.note("senders must now send plain lines, not gzip");
      return { plugin: "tcp", address: listenAddress(config.text("Listener") ?? ":6000") };
    default:
      return { filename: scriptToWrite(input, "input"), options: settingsOf(input) };
  }
}
