import type { Table } from "../../config/config-file.ts";
import { unlessEmpty } from "../draft.ts";
import type { Section } from "../section.ts";
import { durationOf, fieldName, kindOf, scriptToWrite, settingsOf } from "./component.ts";

const USUAL_PATH =
  "/tmp/baker/ologs/logs/{{.Year}}/{{.Month}}/{{.Day}}/baker/{{.Year}}{{.Month}}{{.Day}}-{{.Hour}}{{.Minute}}{{.Second}}.{{.Index}}.log.gz";

const COLUMN_TYPES: { [letter: string]: string } = { s: "string", n: "number" };

/** `encoding` is for an output that writes whole records. */
export function outputOf(output: Section, root: Section, encoding: Table): Table | undefined {
  const config = output.child("config");
  const fields = output.list("fields");
  switch (kindOf(output)) {
    case "":
    case "nop":
      return undefined;
    case "oplog":
      return { plugin: "stdout", encoders_json: { fields: fields.map(fieldName) } };
    case "filewriter":
      return { ...filesOf(config, fields), ...encoding, upload: uploadOf(root.child("upload")) };
    case "dynamodb": {
      const columns = config.list("Columns").map((column, index) => {
        const [, letter = "", name = column] = /^(\w):(.*)/.exec(column) ?? [];
        return [name, { from: fields[index] && `Fields[${fields[index]}]`, type: COLUMN_TYPES[letter] ?? letter }];
      });
      return {
        plugin: "dynamodb",
        table: config.take("Table"),
        regions: config.take("Regions") ?? ["us-west-2"],
        flush_interval: durationOf(config, "FlushInterval"),
        columns: Object.fromEntries(columns),
      };
    }
    default:
      return {
        filename: scriptToWrite(output, "output"),
        options: unlessEmpty({ ...output.pick("fields"), ...settingsOf(output) }),
      };
  }
}

function filesOf(config: Section, fields: string[]): Table {
  const path = config.text("PathString") ?? USUAL_PATH;
  // Baker compresses every file, whatever it is called. Here the ending decides.
  const named = /\.(?:gz|zst)$/.test(path) ? path : path.endsWith(".zstd") ? path.slice(0, -1) : `${path}.gz`;
  if (named !== path) config.note(`the files are now called ${named}`, "PathString");
  return {
    plugin: "rolling_file",
    path: named,
    fields: path.includes("{{.Field0}}") ? fields.slice(0, 1).map((name) => `Fields[${name}]`) : undefined,
    rotate_interval: durationOf(config, "RotateInterval"),
    rotate_size: config.take("RotateSize"),
    discard_empty_files: config.take("DiscardEmptyFiles"),
    zstd_compression_level: config.take("ZstdCompressionLevel") || undefined,
    zstd_window_log: config.take("ZstdWindowLog"),
  };
}

function uploadOf(upload: Section): Table | undefined {
  if (upload.keys.length === 0) return undefined;
  if (kindOf(upload) !== "s3") return void upload.abandon("left out: only an S3 upload is carried over");
  const config = upload.child("config");
  upload.note("an object's name is now the prefix, and then the path from its first placeholder on");
  const prefix = config.text("Prefix")?.replace(/^\/+/, "");
  return { s3: { bucket: config.take("Bucket"), prefix, region: config.take("Region") ?? "us-east-1" } };
}
