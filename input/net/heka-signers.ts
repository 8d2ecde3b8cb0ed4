/** Checks the HMAC in the header of a Heka frame. It covers the message alone. */
import { createHmac, timingSafeEqual } from "node:crypto";
import { readVarint } from "../../host/intake/heka-frames.ts";
import { DELIMITED, HEADER, HMAC_HASHES, VARINT } from "../../sandbox-api/heka/schema.ts";

export interface Signer {
  name: string;
  version: number;
  hmac_key: string;
}

export type Verdict = { signer: string } | { fault: string } | "unsigned";

export function verify(frame: Uint8Array, signers: Signer[]): Verdict {
  const messageStart = frame[1]! + 3;
  const header = readHeader(Buffer.from(frame.buffer, frame.byteOffset + 2, frame[1]));
  if (!header) return { fault: "its header is damaged" };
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

/** The header's fields by number. */
function readHeader(header: Buffer): { numbers: Map<number, number>; bytes: Map<number, Buffer> } | undefined {
  const fields = { numbers: new Map<number, number>(), bytes: new Map<number, Buffer>() };
  const cursor = { at: 0 };
  while (cursor.at < header.length) {
    const key = readVarint(header, cursor);
    const value = readVarint(header, cursor);
    if (key % 8 === VARINT) fields.numbers.set(Math.floor(key / 8), value);
    else if (key % 8 !== DELIMITED) return undefined;
    else {
      fields.bytes.set(Math.floor(key / 8), header.subarray(cursor.at, cursor.at + value));
      cursor.at += value;
    }
  }
  return cursor.at === header.length ? fields : undefined;
}
