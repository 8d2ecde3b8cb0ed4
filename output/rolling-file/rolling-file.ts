import type { Plan } from "../../host/plan/plan.ts";
import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { batchingOptions } from "../batching.ts";
import { defineOutput, type Sink, type SinkContext } from "../sink.ts";
import { COMPRESSION_OPTIONS, checkCompression } from "./compression.ts";
import type { Ledger } from "./ledger.ts";
import { checkPath } from "./names.ts";
import { RollingSink } from "./sink.ts";
import { checkUpload, UPLOAD_OPTIONS } from "./upload/options.ts";

export const spec = defineOutput({
  name: "rolling_file",
  summary: "Writes records, each exactly once, to files that appear only when they are finished, and can upload them.",
  details: `\`\`\`toml
plugin = "rolling_file"
path = "archive/{{.Year}}-{{.Month}}-{{.Day}}/{{.Field0}}-{{.Rotation}}.jsonl.zst"
fields = ["Logger"]
rotate_interval = "10m"

[upload.s3]
bucket = "logs"
\`\`\`

| Placeholder | Is |
|---|---|
| \`{{.Year}}\`, \`{{.Month}}\`, \`{{.Day}}\`, \`{{.Hour}}\`, \`{{.Minute}}\`, \`{{.Second}}\` | When the file was begun, in UTC; not a message's \`Timestamp\` |
| \`{{.Index}}\` | Which of the \`procs\` workers writes it, in 4 digits from 0000 |
| \`{{.UUID}}\` | That worker's random id. A restart keeps it |
| \`{{.Rotation}}\` | How many files that worker has begun before, in 6 digits. A restart keeps it |
| \`{{.Hostname}}\` | The host's \`hostname\` |
| \`{{.Field0}}\`, \`{{.Field1}}\`, … | The message's values of \`fields\` |

A value cannot lead out of its folder. All but letters, digits and \`._-=@+\` is escaped as \`%2F\`, and so is a leading dot or
dash. An absent or empty value is \`_\`, and one over 64 bytes is cut and ends in a hash.

**Finished files only.** A file grows in \`work_dir\`, by one gzip member or zstd frame for each commit: \`flush_interval\` of
messages, or about 4 MiB. After a crash it goes on from its last commit. It is finished at \`rotate_interval\` or
\`rotate_size\`, when the host stops, and at the end of a batch run. Then a hard link makes it appear under \`path\`. Nothing is
overwritten: if \`web.log.gz\` exists, the file becomes \`web-ROTATION-ID.log.gz\`. Other programs may move or delete
finished files; only one that is deleted between its link and a crash in the same instant appears again.

**Uploads** run in the background, one at a time for each worker. The name at the destination is the part of \`path\` from
the first folder or file that has a placeholder. A file is removed once it is uploaded; until then it is tried again by
\`retries\`, also after a restart. The end of a batch run waits for all uploads, and a stop for 3 s.

| Upload | Guarantee | Tested against |
|---|---|---|
| \`s3\` | One object for each file, and none is overwritten. It needs \`s3:PutObject\`; without \`s3:GetObject\`, a lost reply or a crash can leave a second copy. A multipart upload resumes, but a crash can orphan one, so let a lifecycle rule abort those | s3rver, an emulator |
| \`hdfs\` | One file for each, written under a hidden name and then renamed; none is overwritten. No Kerberos | A stand-in for WebHDFS |
| \`command\` | Run at least once for each file | Real programs |`,
  options: {
    path: option.string("The files' names, with placeholders. One that ends in `.gz` or `.zst` is compressed.", {
      required: true,
    }),
    fields: option.list("What `{{.Field0}}` and so on stand for: each a header or `Fields[name]`.", option.string(""), {
      default: [],
    }),
    work_dir: option.string(
      "Where files grow, on the same file system as `path`. Outputs and hosts may share it. The default is `work` in `data_path`.",
    ),
    rotate_interval: option.duration("Files are finished at each multiple of this on the clock; 0 is never.", {
      default: "60s",
    }),
    rotate_size: option.size(
      "A file is finished once it has this size on disk; 0 is never. It may be larger by one record, and a compressed one by a quarter.",
      { default: 0 },
    ),
    discard_empty_files: option.boolean(
      "Write no file for a `rotate_interval` that had no message. With `fields` there never is one.",
      { default: false },
    ),
    max_open_files: option.integer(
      "How many files may grow at once in each worker. Beyond that, the one written longest ago is finished.",
      { default: 256, min: 1, max: 10_000 },
    ),
    ...COMPRESSION_OPTIONS,
    flush_interval: batchingOptions({ flush_interval: "1s" }).flush_interval,
    upload: option.record("Where finished files go: one of `s3`, `hdfs` and `command`.", UPLOAD_OPTIONS),
  },
});

export type Options = OptionValues<typeof spec.options>;

export function check(options: Options, { settings }: Plan): void {
  checkPath(options.path, options.fields);
  checkCompression(options);
  if (options.upload) checkUpload(options.upload, options.path, settings.procs ?? 1);
}

export function open(options: Options, context: SinkContext<Ledger>): Sink<Ledger> {
  return new RollingSink(options, context);
}
