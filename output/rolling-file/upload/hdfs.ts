/**
 * WebHDFS. A file is written under a hidden name, given the local file's time, and renamed, which never overwrites. By
 * that time and its length, an attempt knows the work of an earlier one from a stranger's.
 */
import fs from "node:fs";
import http from "node:http";
import https from "node:https";
import { posix } from "node:path";
import type { ConnectionOptions } from "node:tls";
import { clientTls } from "../../../host/net/tls.ts";
import type { HdfsOptions } from "./options.ts";
import type { Parcel, Uploader } from "./uploader.ts";

const MAX_REPLY = 64 << 10;

interface Reply {
  status: number;
  location: string | undefined;
  json: {
    boolean?: boolean;
    FileStatus?: { length: number; modificationTime: number };
    RemoteException?: { exception: string; message: string };
  };
}

export class HdfsUploader implements Uploader {
  private readonly options: HdfsOptions;
  private readonly tls: ConnectionOptions | undefined;
  private failures = 0;

  constructor(options: HdfsOptions) {
    this.options = options;
    this.tls = options.tls && clientTls(options.tls);
  }

  async upload(parcel: Parcel): Promise<void> {
    try {
      for (const name of parcel.names) {
        const target = posix.join(this.options.folder, name);
        const reply = await this.request("GET", this.urlOf(target, { op: "GETFILESTATUS" }), parcel);
        if (reply.status === 404) return await this.create(target, parcel);
        const found = expecting(200, reply).json.FileStatus;
        if (!found) throw new Error("the server does not speak WebHDFS");
        if (found.length === parcel.size && found.modificationTime === parcel.modifiedAt) return;
      }
    } catch (error) {
      this.failures++;
      throw error;
    }
  }

  private async create(target: string, parcel: Parcel): Promise<void> {
    const hidden = posix.join(posix.dirname(target), `.${parcel.id}.tmp`);
    const put = (query: { [name: string]: string }): Promise<Reply> =>
      this.request("PUT", this.urlOf(hidden, query), parcel);
    const dataNode = URL.parse(expecting(307, await put({ op: "CREATE", overwrite: "true" })).location ?? "");
    if (dataNode?.protocol !== "https:" && dataNode?.protocol !== this.nameNode().protocol) {
      throw new Error(`the name node has named no data node that speaks ${this.nameNode().protocol.slice(0, -1)}`);
    }
    expecting(201, await this.request("PUT", dataNode, parcel, fs.createReadStream(parcel.path)));
    expecting(200, await put({ op: "SETTIMES", modificationtime: String(parcel.modifiedAt) }));
    if (!expecting(200, await put({ op: "RENAME", destination: target })).json.boolean) {
      throw new Error(`HDFS would not rename it to ${target}`);
    }
  }

  private nameNode(): URL {
    const { url } = this.options;
    return new URL(url[this.failures % url.length]!);
  }

  private urlOf(file: string, query: { [name: string]: string }): URL {
    const { user, delegation_token: token } = this.options;
    const url = this.nameNode();
    const base = url.pathname.replace(/(?:\/webhdfs\/v1)?\/*$/, "");
    url.pathname = `${base}/webhdfs/v1${file.split("/").map(encodeURIComponent).join("/")}`;
    url.search = String(new URLSearchParams(query));
    if (token) url.searchParams.set("delegation", token);
    else if (user) url.searchParams.set("user.name", user);
    return url;
  }

  private async request(method: string, url: URL, parcel: Parcel, body?: fs.ReadStream): Promise<Reply> {
    // HttpFS takes data only with this type.
    const headers = body ? { "content-type": "application/octet-stream", "content-length": parcel.size } : {};
    const options = { ...this.tls, method, headers, agent: false, signal: parcel.signal };
    const request = (url.protocol === "https:" ? https : http).request(url, options);
    try {
      const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
        request.on("response", resolve).on("error", reject);
        if (body) body.on("error", reject).on("data", parcel.progress).pipe(request);
        else request.end();
      });
      let text = "";
      for await (const piece of response.setEncoding("utf8")) {
        text += piece;
        if (text.length > MAX_REPLY) break;
      }
      parcel.progress();
      return { status: response.statusCode!, location: response.headers.location, json: parsed(text) };
    } finally {
      body?.destroy();
      request.destroy();
    }
  }
}

function parsed(text: string): Reply["json"] {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}

function expecting(status: number, reply: Reply): Reply {
  if (reply.status === status) return reply;
  const fault = reply.json.RemoteException;
  // Java's stack follows the first line.
  const reason = fault ? ` ${fault.exception}: ${String(fault.message).split("\n")[0]}` : "";
  throw new Error(`HDFS answered ${reply.status}${reason}`);
}
