/** An object carries its file's id, by which an attempt knows the work of an earlier one from a stranger's. */
import { createHash } from "node:crypto";
import fs from "node:fs/promises";
import path from "node:path";
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  HeadObjectCommand,
  PutObjectCommand,
  S3Client,
  S3ServiceException,
  type StorageClass,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { awsClientConfig } from "../../../host/net/aws.ts";
import { statusOf } from "../../../host/net/aws-client.ts";
import type { S3Options } from "./options.ts";
import type { Parcel, Uploader } from "./uploader.ts";

const ID = "hindcast-id";
const MAX_PARTS = 10_000;
/** S3 has lost the parts, or will not join them. */
const START_OVER = ["NoSuchUpload", "InvalidPart", "InvalidPartOrder", "ConditionalRequestConflict"];

interface Place {
  Bucket: string;
  Key: string;
}

/** A multipart upload that is under way, as the ledger keeps it. */
interface Multipart {
  target: Place & { UploadId: string };
  partSize: number;
  tags: string[];
}

export class S3Uploader implements Uploader {
  private readonly options: S3Options;
  private readonly client: S3Client;
  /** Some services like S3 have no conditional writes. */
  private condition: { IfNoneMatch?: "*" } = { IfNoneMatch: "*" };

  constructor(options: S3Options) {
    this.options = options;
    this.client = new S3Client({
      ...awsClientConfig(options),
      forcePathStyle: options.endpoint !== undefined,
      maxAttempts: 1,
      // Content-MD5 guards the bytes. Unlike the SDK's own checksums, every such service knows it.
      requestChecksumCalculation: "WHEN_REQUIRED",
    });
  }

  async upload(parcel: Parcel): Promise<void> {
    const { bucket, prefix } = this.options;
    try {
      for (const name of parcel.names) {
        const place = { Bucket: bucket, Key: path.posix.join(prefix, name).replace(/^\//, "") };
        const owner = await this.ownerOf(place, parcel);
        if (owner === parcel.id || (owner === undefined && (await this.create(place, parcel)))) return;
      }
    } catch (error) {
      if (!(error instanceof S3ServiceException)) throw error;
      throw new Error(`S3 answered ${statusOf(error)} ${error.name}: ${error.message}`);
    }
  }

  close(): void {
    this.client.destroy();
  }

  /** The id in the object there, or "" for one without. */
  private async ownerOf(place: Place, { signal }: Parcel): Promise<string | undefined> {
    try {
      return (await this.client.send(new HeadObjectCommand(place), { abortSignal: signal })).Metadata?.[ID] ?? "";
    } catch (error) {
      // One who may write and not read gets 403. The write's own condition still guards the name.
      if (statusOf(error) === 404 || statusOf(error) === 403) return undefined;
      throw error;
    }
  }

  /** Returns false if the name is taken. */
  private async create(place: Place, parcel: Parcel): Promise<boolean> {
    const { condition, options } = this;
    const object = { ...place, Metadata: { [ID]: parcel.id }, StorageClass: options.storage_class as StorageClass };
    try {
      if (parcel.size > options.part_size) await this.putInParts(object, parcel);
      else {
        const body = await bodyOf(parcel, 0, parcel.size);
        await this.client.send(new PutObjectCommand({ ...object, ...body, ...condition }), {
          abortSignal: parcel.signal,
        });
      }
      return true;
    } catch (error) {
      if (statusOf(error) === 501 && condition.IfNoneMatch) {
        this.condition = {};
        return this.create(place, parcel);
      }
      if (statusOf(error) === 412 || START_OVER.includes((error as Error).name)) await this.abandon(parcel);
      if (statusOf(error) === 412) return (await this.ownerOf(place, parcel)) === parcel.id;
      throw error;
    }
  }

  private async putInParts(object: Place, parcel: Parcel): Promise<void> {
    const { client } = this;
    const { Bucket, Key } = object;
    const { upload, size, progress } = parcel;
    const sending = { abortSignal: parcel.signal };
    const begun = (upload.note as Multipart | undefined)?.target;
    if (begun?.Bucket !== Bucket || begun.Key !== Key) {
      await this.abandon(parcel);
      const { UploadId } = await client.send(new CreateMultipartUploadCommand(object), sending);
      const partSize = Math.max(this.options.part_size, Math.ceil(size / MAX_PARTS));
      upload.note = { target: { Bucket, Key, UploadId: UploadId! }, partSize, tags: [] } satisfies Multipart;
    }
    const { target, partSize, tags } = upload.note as Multipart;
    for (let start = tags.length * partSize; start < size; start += partSize) {
      const body = await bodyOf(parcel, start, Math.min(partSize, size - start));
      const part = new UploadPartCommand({ ...target, ...body, PartNumber: tags.length + 1 });
      tags.push((await client.send(part, sending)).ETag!);
      progress();
    }
    const MultipartUpload = { Parts: tags.map((ETag, index) => ({ ETag, PartNumber: index + 1 })) };
    await client.send(new CompleteMultipartUploadCommand({ ...target, MultipartUpload, ...this.condition }), sending);
  }

  /** Parts are paid for until they are removed, but a failure to do that must not stop the upload. */
  private async abandon({ upload, signal }: Parcel): Promise<void> {
    const target = (upload.note as Multipart | undefined)?.target;
    upload.note = undefined;
    if (target)
      await this.client.send(new AbortMultipartUploadCommand(target), { abortSignal: signal }).catch(() => {});
  }
}

async function bodyOf({ path }: Parcel, start: number, length: number): Promise<{ Body: Buffer; ContentMD5: string }> {
  const handle = await fs.open(path);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(length), 0, length, start);
    if (bytesRead < length) throw new Error("it has become shorter");
    return { Body: buffer, ContentMD5: createHash("md5").update(buffer).digest("base64") };
  } finally {
    await handle.close();
  }
}
