/** Reads the two small protobuf messages with which an OTLP server answers. */

export interface PartialSuccess {
  rejected: number;
  message: string;
}

const [VARINT, FIXED_64, DELIMITED, FIXED_32] = [0, 1, 2, 5];

/** Of an `ExportLogsServiceResponse`. */
export function partialSuccessOf(bytes: Buffer): PartialSuccess {
  const partial = fieldsOf(bytes).get(1);
  const fields = fieldsOf(Buffer.isBuffer(partial) ? partial : Buffer.alloc(0));
  return { rejected: Number(fields.get(1) ?? 0), message: String(fields.get(2) ?? "") };
}

/** Of a `google.rpc.Status`. */
export function statusMessageOf(bytes: Buffer): string | undefined {
  return fieldsOf(bytes).get(2)?.toString();
}

/** The last value of each field, as far as the bytes are protobuf. */
function fieldsOf(bytes: Buffer): Map<number, number | Buffer> {
  const fields = new Map<number, number | Buffer>();
  let at = 0;
  const varint = (): number => {
    let value = 0;
    for (let weight = 1, byte = 0x80; byte >= 0x80 && weight < 2 ** 70; weight *= 0x80) {
      byte = bytes[at++] ?? 0;
      value += (byte & 0x7f) * weight;
    }
    return value;
  };
  while (at < bytes.length) {
    const tag = varint();
    const type = tag & 7;
    if (type === VARINT) fields.set(tag >>> 3, varint());
    else if (type === DELIMITED) {
      const length = varint();
      fields.set(tag >>> 3, bytes.subarray(at, at + length));
      at += length;
    } else if (type === FIXED_64 || type === FIXED_32) at += type === FIXED_64 ? 8 : 4;
    else break;
  }
  return fields;
}
