/** A message's values as DynamoDB's. */
import type { AttributeValue } from "@aws-sdk/client-dynamodb";
import { describe } from "../../sandbox-api/message/describe.ts";
import type { Value } from "../../sandbox-api/message/message.ts";
import { textOf } from "../selected.ts";

export const COLUMN_TYPES = ["auto", "string", "number", "boolean", "binary"] as const;

export type ColumnType = (typeof COLUMN_TYPES)[number];

export type Attributes = { [name: string]: AttributeValue };

/** A message that cannot be an item. */
export class Unfit extends Error {}

const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const MAX_DIGITS = 38;
/** Of a number's first digit. */
const MIN_EXPONENT = -130;
const MAX_EXPONENT = 125;

/** Nothing if the column is to be left out. */
export function attributeOf(value: Value | undefined, type: ColumnType): AttributeValue | undefined {
  if (value === undefined) return undefined;
  if (type === "auto") return ownType(value);
  if (value === null) return undefined;
  if (type === "string") return { S: textOf(value) };
  if (type === "binary") return { B: value instanceof Uint8Array ? value : Buffer.from(textOf(value)) };
  if (value === "") return undefined;
  const text = typeof value === "object" ? "" : String(value);
  if (type === "number" && NUMBER.test(text)) return { N: normalNumber(text) };
  if (type === "boolean" && (text === "true" || text === "false")) return { BOOL: text === "true" };
  throw new Unfit(`${describe(value)} is no ${type}`);
}

/** One spelling for each number, since "1.0" and "1" are one key. */
export function normalNumber(text: string): string {
  const match = NUMBER.exec(text);
  if (!match) throw new Unfit(`DynamoDB has no number ${text}`);
  const [, sign, whole = "", fraction = "", power = "0"] = match;
  const significant = (whole + fraction).replace(/^0+/, "");
  let length = significant.length;
  while (significant[length - 1] === "0") length--;
  if (length === 0) return "0";
  const exponent = Number(power) - fraction.length + significant.length - 1;
  if (length > MAX_DIGITS || exponent < MIN_EXPONENT || exponent > MAX_EXPONENT) {
    throw new Unfit(`${describe(text)} is beyond DynamoDB's numbers: ${MAX_DIGITS} digits, from 1e-130 to below 1e126`);
  }
  const scale = exponent - length + 1;
  return `${sign === "-" ? "-" : ""}${significant.slice(0, length)}${scale === 0 ? "" : `e${scale}`}`;
}

/** The least that DynamoDB counts for these. Near the limit, its own answer decides. */
export function sizeOf(attributes: Attributes): number {
  return Object.entries(attributes).reduce((sum, [name, value]) => sum + Buffer.byteLength(name) + bytesOf(value), 0);
}

export function bytesOf({ S, B, L, M }: AttributeValue): number {
  if (L) return L.reduce((sum, element) => sum + bytesOf(element), 0);
  if (M) return sizeOf(M);
  return S === undefined ? (B?.length ?? 1) : Buffer.byteLength(S);
}

function ownType(value: Value): AttributeValue {
  if (value === null) return { NULL: true };
  if (typeof value === "string") return { S: value.toWellFormed() };
  if (typeof value === "boolean") return { BOOL: value };
  if (typeof value !== "object") return { N: normalNumber(String(value)) };
  if (value instanceof Uint8Array) return { B: value };
  if (Array.isArray(value)) return { L: value.map(ownType) };
  return { M: Object.fromEntries(Object.entries(value).map(([key, member]) => [key.toWellFormed(), ownType(member)])) };
}
