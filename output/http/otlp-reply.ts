/** Reads the two small protobuf messages with which an OTLP server answers. */
import { readFields } from "../../host/net/protobuf.ts";

export interface PartialSuccess {
  rejected: number;
  message: string;
}

/** Of an `ExportLogsServiceResponse`. */
export function partialSuccessOf(reply: Buffer): PartialSuccess {
  const { numbers, bytes } = readFields(readFields(reply).bytes.get(1) ?? Buffer.alloc(0));
  return { rejected: numbers.get(1) ?? 0, message: bytes.get(2)?.toString() ?? "" };
}

/** Of a `google.rpc.Status`. */
export function statusMessageOf(reply: Buffer): string | undefined {
  return readFields(reply).bytes.get(2)?.toString();
}
