import { GetObjectCommand, ListObjectsV2Command, S3Client } from "@aws-sdk/client-s3";
import { type AwsOptions, awsClientConfig } from "../../host/net/aws.ts";
import { statusOf } from "../../host/net/aws-client.ts";
import { failureOf, type Item, nothingAt, startOf } from "./item.ts";

export interface Page {
  items: Item[];
  next: string | undefined;
}

export class S3 {
  private readonly client: S3Client;

  constructor(options: AwsOptions) {
    this.client = new S3Client({
      ...awsClientConfig(options),
      forcePathStyle: options.endpoint !== undefined,
      followRegionRedirects: true,
      maxAttempts: 1,
      // A checksum covers a whole object, and is known only when its records are long committed.
      responseChecksumValidation: "WHEN_REQUIRED",
    });
  }

  item(Bucket: string, Key: string, version?: string): Item {
    return {
      name: `s3://${Bucket}/${Key}`,
      key: Key,
      version,
      open: async (offset, abortSignal) => {
        const command = new GetObjectCommand({ Bucket, Key, Range: offset > 0 ? `bytes=${offset}-` : undefined });
        try {
          const { Body, ContentRange, ETag, LastModified } = await this.client.send(command, { abortSignal });
          const chunks = Body as AsyncIterable<Buffer>;
          return { start: startOf(ContentRange), chunks, version: ETag, modifiedAt: LastModified };
        } catch (error) {
          if (statusOf(error) === 416) return nothingAt(offset);
          throw explained(error);
        }
      },
    };
  }

  async page(Bucket: string, Prefix: string, token: string | undefined, abortSignal: AbortSignal): Promise<Page> {
    const command = new ListObjectsV2Command({ Bucket, Prefix, ContinuationToken: token });
    const page = await this.client.send(command, { abortSignal }).catch((error: unknown) => {
      throw explained(error);
    });
    // The console makes an empty object for each folder.
    const objects = (page.Contents ?? []).filter(({ Key }) => !Key!.endsWith("/"));
    return { items: objects.map(({ Key, ETag }) => this.item(Bucket, Key!, ETag)), next: page.NextContinuationToken };
  }

  close(): void {
    this.client.destroy();
  }
}

function explained(error: unknown): unknown {
  const status = statusOf(error);
  if (status === undefined || status < 300) return error;
  const { name, message } = error as Error;
  const cause = name === "NoSuchKey" ? 'no such object; the URL of a folder ends in "/"' : message;
  return failureOf(name === "RequestTimeout" ? 408 : status, `S3 answered ${status} ${name}: ${cause}`);
}
