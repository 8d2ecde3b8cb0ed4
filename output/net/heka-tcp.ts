import { createHmac } from "node:crypto";
import { frame, heka_frame_at, varint } from "../../sandbox-api/heka/frame.ts";
import { DELIMITED, HEADER, HMAC_HASHES, VARINT } from "../../sandbox-api/heka/schema.ts";
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { bytesOf, defineOutput, type Item, type Sink, type SinkContext } from "../sink.ts";
import { checkLinkOptions } from "./link.ts";
import { type Owed, STREAM_DETAILS, STREAM_OPTIONS, StreamSink } from "./stream-sink.ts";

/** A frame's header has at most 255 bytes, and the rest of it takes up to 39. */
const MAX_NAME = 200;

const SIGNER = {
  name: option.string("The name under which the server knows the key.", { required: true }),
  hmac_key: option.string("The key.", { required: true, secret: true }),
  version: option.integer("The key's version.", { default: 0, min: 0, max: 2 ** 32 - 1 }),
  hmac_hash: option.choice("The hash function.", HMAC_HASHES, { default: "md5" }),
};

export const spec = defineOutput({
  name: "heka_tcp",
  summary: "Sends Heka's framed protobuf to Heka, Hindsight or a `heka_tcp` input.",
  details: `Heka and Hindsight discard a message over their own \`max_message_size\`, and Heka one whose signature is wrong,
without telling the sender. Between two Hindcast hosts, use \`forward\`. It is tested against the \`heka_tcp\` input and
protobufjs, not against Heka itself.

${STREAM_DETAILS}`,
  module: "encoders.heka.protobuf",
  options: { ...STREAM_OPTIONS, signer: option.record("Signs each message with an HMAC.", SIGNER) },
});

type HekaOptions = OptionValues<typeof spec.options>;

export function check(options: HekaOptions): void {
  checkLinkOptions(options);
  if (Buffer.byteLength(options.signer?.name ?? "") > MAX_NAME) {
    throw new OptionError(["signer", "name"], `the signer's name may have at most ${MAX_NAME} bytes`);
  }
}

export function open(options: HekaOptions, context: SinkContext<Owed>): Sink<Owed> {
  const sign = options.signer && signatureWriter(options.signer);
  const frameOne = (item: Item): Uint8Array => {
    const message = unframed(bytesOf(item));
    return frame(message, sign?.(message));
  };
  return new StreamSink(options, context, { frame: (items) => Buffer.concat(items.map(frameOne)) });
}

/** An encoder may have framed the message already. No protobuf message begins as a frame does. */
function unframed(record: Buffer): Buffer {
  const found = heka_frame_at(record, 0);
  return typeof found === "object" && found.end === record.length ? record.subarray(found.messageStart) : record;
}

/** Gives the fields that a signature adds to a frame's header. */
function signatureWriter(signer: OptionValues<typeof SIGNER>): (message: Uint8Array) => number[] {
  const number = (field: number, value: number): number[] => [field * 8 + VARINT, ...varint(value)];
  const bytes = (field: number, value: Buffer): number[] => [field * 8 + DELIMITED, ...varint(value.length), ...value];
  const constant = [
    ...number(HEADER.hashFunction, HMAC_HASHES.indexOf(signer.hmac_hash)),
    ...bytes(HEADER.signer, Buffer.from(signer.name)),
    ...number(HEADER.keyVersion, signer.version),
  ];
  return (message) =>
    constant.concat(bytes(HEADER.hmac, createHmac(signer.hmac_hash, signer.hmac_key).update(message).digest()));
}
