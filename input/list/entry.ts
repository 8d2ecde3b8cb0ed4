import path from "node:path";
import { Denied } from "./item.ts";
import { withoutSecrets } from "./web.ts";

/** One line of `files` or of a manifest. Its `name` is safe to show. */
export type Entry = { name: string; isManifest: boolean } & (
  | { type: "local"; path: string }
  | { type: "web"; url: URL }
  | { type: "s3"; bucket: string; key: string }
);

const SCHEME = /^([a-z][a-z\d+.-]*):\/\//i;

/** `base` is the URL of the manifest that the line is from. Such a manifest has no say over this machine's files. */
export function parseEntry(text: string, base?: string): Entry {
  const isManifest = text.startsWith("@");
  const target = isManifest ? text.slice(1) : text;
  const ownScheme = SCHEME.exec(target)?.[1];
  const scheme = (ownScheme ?? SCHEME.exec(base ?? "")?.[1])?.toLowerCase();

  if (scheme === "http" || scheme === "https") {
    const url = URL.parse(target, base);
    if (!url || !/^https?:$/.test(url.protocol)) throw new Denied(`an entry is no valid ${scheme} URL`);
    return { type: "web", url, name: withoutSecrets(url), isManifest };
  }
  if (scheme === "s3") {
    // A key is taken as it stands: `%`, `?` and `#` mean nothing in it.
    const name = ownScheme ? target : base!.slice(0, base!.lastIndexOf("/") + 1) + target;
    const [, bucket, key = ""] = /^s3:\/\/([\w.-]+)(?:\/(.*))?$/is.exec(name) ?? [];
    if (!bucket) throw new Denied('an s3 URL must name a bucket, as in "s3://bucket/key"');
    return { type: "s3", bucket, key, name: `s3://${bucket}/${key}`, isManifest };
  }
  if (scheme !== undefined && scheme !== "file")
    throw new Denied(`${scheme} URLs are not read, only http, https and s3`);
  if (base !== undefined) throw new Denied("a manifest from a server may not name local files");
  if (target === "-" || target === "")
    throw new Denied('an entry must be a path or a URL; the plugin "file" reads standard input');
  const file = scheme ? target.slice("file://".length) : target;
  return { type: "local", path: file, name: path.resolve(file), isManifest };
}
