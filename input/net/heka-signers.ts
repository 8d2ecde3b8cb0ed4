/** Checks the HMAC in the header of a Heka frame. It covers the message alone. */
import { createHmac, timingSafeEqual } from "node:crypto";
import { readFields } from "../../host/net/protobuf.ts";
import { HEADER, HMAC_HASHES } from "../../sandbox-api/heka/schema.ts";

export interface Signer {
  name: string;
  version: number;
  hmac_key: string;
}

export type Verdict = { signer: string } | { fault: string } | "unsigned";

export function verify(frame: Uint8Array, signers: Signer[]): Verdict {
  const messageStart = frame[1]! + 3;
  const header = readFields(Buffer.from(frame.buffer, frame.byteOffset + 2, frame[1]));
  if (!header.isWhole) return { fault: "its header is damaged" };
  const hmac = header.bytes.get(HEADER.hmac);
  if (!hmac) return "unsigned";
  const name = header.bytes.get(HEADER.signer)?.toString() ?? "";
  const version = header.numbers.get(HEADER.keyVersion) ?? 0;
  const hash = HMAC_HASHES[header.numbers.get(HEADER.hashFunction) ?? 0];
  const key = `version ${version} of the key of ${JSON.stringify(name)}`;
  const signer = signers.find((known) => known.name === name && known.version === version);
  if (!signer) return { fault: `signers has no ${key}` };
  if (!hash) return { fault: "its hash is neither MD5 nor SHA-1" };
  const right = createHmac(hash, signer.hmac_key).update(frame.subarray(messageStart)).digest();
  return hmac.length === right.length && timingSafeEqual(hmac, right)
    ? { signer: name }
    : { fault: `it does not fit ${key}` };
}
