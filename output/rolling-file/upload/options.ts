import { AWS_OPTIONS, awsClientConfig } from "../../../host/net/aws.ts";
import { CLIENT_TLS, clientTls } from "../../../host/net/tls.ts";
import { OptionError, type OptionValues, option } from "../../../sandbox-api/spec/option.ts";
import { checkPlaceholders, placeholdersIn } from "../placeholders.ts";

const S3_OPTIONS = {
  bucket: option.string("The bucket's name.", { required: true }),
  prefix: option.string("The folder in the bucket.", { default: "" }),
  part_size: option.size("A larger file goes in parts of this size, of which one is in memory.", {
    default: "8MiB",
    min: "5MiB",
    max: "64MiB",
  }),
  storage_class: option.string("As in `STANDARD_IA`."),
  ...AWS_OPTIONS,
};

const HDFS_OPTIONS = {
  url: option.list(
    "The name node or gateway, as in `http://namenode:9870`. Of several, the next is tried when one fails.",
    option.string(""),
    { required: true },
  ),
  folder: option.string("The absolute path of the folder in HDFS.", { required: true }),
  user: option.string("The user to act as, where security is off."),
  delegation_token: option.string("Where security is on.", { secret: true }),
  tls: option.record("For `https`.", CLIENT_TLS),
};

export const UPLOAD_OPTIONS = {
  s3: option.record("To Amazon S3, or a service like it.", S3_OPTIONS),
  hdfs: option.record("To HDFS, through WebHDFS.", HDFS_OPTIONS),
  command: option.list(
    "A program and its arguments, run without a shell; exit code 0 means uploaded. `{{.Path}}` is the local file and `{{.Name}}` its name at the destination. Without `{{.Path}}`, the file is the last argument.",
    option.string(""),
  ),
  timeout: option.duration("How long an upload may make no progress, or a command may run; 0 is for ever.", {
    default: "5m",
    max: "24h",
  }),
  max_pending: option.integer("While more files than this wait in one worker, new messages wait in the journal.", {
    default: 1000,
    min: 0,
  }),
};

export type S3Options = OptionValues<typeof S3_OPTIONS>;
export type HdfsOptions = OptionValues<typeof HDFS_OPTIONS>;
export type UploadOptions = OptionValues<typeof UPLOAD_OPTIONS>;

export function checkUpload({ s3, hdfs, command }: UploadOptions, path: string, procs: number): void {
  if ([s3, hdfs, command].filter(Boolean).length !== 1) {
    throw new OptionError("upload", "upload must have exactly one of s3, hdfs and command");
  }
  if (s3) checkS3(s3);
  if (hdfs) checkHdfs(hdfs);
  if (command) checkCommand(command, path, procs);
}

function checkS3(options: S3Options): void {
  awsClientConfig(options, ["upload", "s3"]);
  if (!/^(?:arn:.+|[\w.-]+)$/.test(options.bucket)) {
    const message = `bucket is "${options.bucket}"; give its bare name, and a folder in it as prefix`;
    throw new OptionError(["upload", "s3", "bucket"], message);
  }
}

function checkHdfs({ url, folder, tls }: HdfsOptions): void {
  const at = (key: string): string[] => ["upload", "hdfs", key];
  if (!url.every((one) => /^https?:$/.test(URL.parse(one)?.protocol ?? ""))) {
    throw new OptionError(at("url"), 'url must be an http or https URL, as in "http://namenode:9870"');
  }
  if (!folder.startsWith("/")) throw new OptionError(at("folder"), `folder is "${folder}"; it must start with "/"`);
  if (!tls) return;
  if (url.some((one) => new URL(one).protocol === "http:")) throw new OptionError(at("tls"), "tls needs an https url");
  try {
    clientTls(tls);
  } catch (error) {
    throw error instanceof OptionError ? new OptionError(["upload", "hdfs", ...error.path], error.message) : error;
  }
}

function checkCommand(command: string[], path: string, procs: number): void {
  const key = ["upload", "command"];
  if (!command[0] || (command.length === 1 && /\s/.test(command[0])) || command[0].includes("{{")) {
    throw new OptionError(key, 'command must list a program and its arguments, as in ["scp", "{{.Path}}", "host:"]');
  }
  for (const argument of command) checkPlaceholders(argument, ["Path", "Name"], key);
  const missing = ["Rotation", ...(procs > 1 ? ["UUID"] : [])].find((name) => !placeholdersIn(path).includes(name));
  if (missing) {
    const reason = "or the command might overwrite an earlier file of the same name";
    throw new OptionError("path", `with upload.command, path needs {{.${missing}}}, ${reason}`);
  }
}
