/**
 * Uploads the ledger's finished files in the background. It needs no commit and no call of `tend` to go on, because on a
 * full disk there is neither until an upload has made room.
 */
import fs from "node:fs";
import path from "node:path";
import { shown } from "../../../host/paths.ts";
import { Backoff } from "../../../host/stage/backoff.ts";
import { causeOf } from "../../../host/user-error.ts";
import { Wakeup } from "../../../host/wakeup.ts";
import type { SinkContext, Tending } from "../../sink.ts";
import type { Ledger, Upload } from "../ledger.ts";
import { namesFor } from "../names.ts";
import type { UploadOptions } from "./options.ts";
import type { Uploader } from "./uploader.ts";

/** Less than a halted output is given, so that it still commits what it has uploaded. */
const STOP_MS = 3000;

export class UploadQueue {
  private readonly ledger: Ledger;
  private readonly options: UploadOptions;
  private readonly context: SinkContext<Ledger>;
  private readonly closing = new AbortController();
  /** Ends the wait before the next attempt. */
  private hurry = new AbortController();
  private readonly attempted = new Wakeup();
  private uploader: Uploader | undefined;
  private isRunning = false;
  private failures = 0;
  private lastFailure = "";

  constructor(ledger: Ledger, options: UploadOptions, context: SinkContext<Ledger>) {
    this.ledger = ledger;
    this.options = options;
    this.context = context;
  }

  add(file: Upload): void {
    this.ledger.uploads.push(file);
  }

  /** Starts on what is new, and waits while more is left than may be. */
  async tend({ ending, commit, signal }: Tending): Promise<void> {
    const { uploads } = this.ledger;
    if (uploads.length === 0) return;
    await commit();
    if (!this.isRunning) this.run();
    const allowed = ending ? 0 : this.options.max_pending;
    if (uploads.length <= allowed) return;
    const deadline = ending === "stop" ? performance.now() + STOP_MS : Infinity;
    const failuresBefore = this.failures;
    signal.addEventListener("abort", () => this.attempted.raise());
    this.hurry.abort();
    while (uploads.length > allowed && this.failures <= failuresBefore && performance.now() < deadline) {
      await this.attempted.wait(deadline - performance.now());
      signal.throwIfAborted();
      await commit();
    }
    if (uploads.length <= allowed) return;
    if (ending === "stop")
      this.context.log("warn", `${uploads.length} files wait for their upload until the next start`);
    // The stage tries again, or gives up, as it does when a destination fails.
    else throw new Error(ending ? this.lastFailure : `more than upload.max_pending files wait: ${this.lastFailure}`);
  }

  close(): void {
    this.closing.abort();
    this.hurry.abort();
    this.uploader?.close?.();
  }

  private async run(): Promise<void> {
    const { uploads } = this.ledger;
    const { log, metrics, retries } = this.context;
    const { signal } = this.closing;
    const backoff = new Backoff(retries);
    this.isRunning = true;
    while (uploads.length > 0 && !signal.aborted) {
      const upload = uploads[0]!;
      const file = path.resolve(upload.root, upload.name);
      try {
        await this.attempt(upload, file);
        signal.throwIfAborted();
        // In one step, or a new file could take the name while the ledger still has it.
        fs.rmSync(file, { force: true });
        uploads.shift();
        removeEmptyFolders(upload);
        metrics.counter("uploads");
        if (this.failures > 0) log("info", "it uploads again");
        this.failures = 0;
        backoff.reset();
        this.attempted.raise();
      } catch (error) {
        if (signal.aborted) break;
        // One file that the destination will not take must not hold up the others.
        uploads.push(uploads.shift()!);
        this.lastFailure = `cannot upload ${shown(file)}: ${causeOf(error)}`;
        log("error", `${this.lastFailure}; trying again`);
        metrics.counter("upload_failures");
        this.failures++;
        this.hurry = new AbortController();
        this.attempted.raise();
        await backoff.wait(this.hurry.signal);
      }
    }
    this.isRunning = false;
  }

  private async attempt(upload: Upload, file: string): Promise<void> {
    const stat = fs.statSync(file, { throwIfNoEntry: false });
    if (!stat) {
      this.context.log("warn", `${shown(file)} is gone: uploaded just before a crash, or removed by something else`);
      return;
    }
    this.uploader ??= await loadUploader(this.options);
    const { timeout } = this.options;
    const { uuid } = this.ledger;
    const stalled = new AbortController();
    const giveUp = (): void => stalled.abort(new Error(`no progress within upload.timeout (${timeout} s)`));
    const timer = timeout > 0 ? setTimeout(giveUp, timeout * 1000) : undefined;
    const signal = AbortSignal.any([stalled.signal, this.closing.signal]);
    try {
      signal.throwIfAborted();
      await this.uploader.upload({
        path: file,
        size: stat.size,
        modifiedAt: Math.floor(stat.mtimeMs),
        id: `${uuid}.${upload.rotation}`,
        upload,
        names: namesFor(upload.name, uuid, upload.rotation),
        signal,
        progress: () => timer?.refresh(),
      });
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearTimeout(timer);
    }
  }
}

async function loadUploader({ s3, hdfs, command }: UploadOptions): Promise<Uploader> {
  if (s3) return new (await import("./s3.ts")).S3Uploader(s3);
  if (hdfs) return new (await import("./hdfs.ts")).HdfsUploader(hdfs);
  return (await import("./command.ts")).commandUploader(command!);
}

function removeEmptyFolders({ root, name }: Upload): void {
  try {
    for (let folder = path.dirname(name); folder !== "."; folder = path.dirname(folder)) {
      fs.rmdirSync(path.resolve(root, folder));
    }
  } catch {
    // It is not empty.
  }
}
