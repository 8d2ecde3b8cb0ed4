/** The config's columns, fitted to one table's keys. */
import type { TableDescription } from "@aws-sdk/client-dynamodb";
import { format_rfc3339 } from "../../sandbox-api/message/timestamp.ts";
import type { Item } from "../sink.ts";
import { type Attributes, attributeOf, bytesOf, type ColumnType, normalNumber, sizeOf, Unfit } from "./attribute.ts";

/** The `from` of a column that holds the encoded record. */
export const RECORD = "record";

export type Columns = { [name: string]: { from: string; type: ColumnType } };

interface Column {
  name: string;
  from: string;
  type: ColumnType;
  /** Its place among an item's values; -1 for the record. */
  index: number;
  /** Set for the table's own keys. */
  maxKeyBytes: number | undefined;
}

const KEY_TYPES = { S: "string", N: "number", B: "binary" } as const;
const MAX_KEY_BYTES = { HASH: 2048, RANGE: 1024 };
const MAX_ITEM_BYTES = 400 << 10;

export class Layout {
  private readonly columns: Column[];
  private readonly keys: Column[];

  /** It throws if no message could fit. */
  constructor(columns: Columns, { KeySchema = [], AttributeDefinitions = [] }: TableDescription) {
    const missing = KeySchema.find(({ AttributeName }) => !Object.hasOwn(columns, AttributeName!));
    if (missing) throw new Error(`its key "${missing.AttributeName}" is not among the columns; add it`);
    const selectors = Layout.selectorsOf(columns);
    this.columns = Object.entries(columns).map(([name, { from, type }]) => {
      const defined = AttributeDefinitions.find(({ AttributeName }) => AttributeName === name)?.AttributeType;
      const wanted = defined ? KEY_TYPES[defined] : type;
      if (type !== "auto" && type !== wanted) {
        throw new Error(`its key "${name}" has the type ${wanted}, but the column has ${type}; change the column`);
      }
      const role = KeySchema.find(({ AttributeName }) => AttributeName === name)?.KeyType;
      return { name, from, type: wanted, index: selectors.indexOf(from), maxKeyBytes: role && MAX_KEY_BYTES[role] };
    });
    this.keys = this.columns.filter(({ maxKeyBytes }) => maxKeyBytes);
  }

  static selectorsOf(columns: Columns): string[] {
    return [...new Set(Object.values(columns).map(({ from }) => from))].filter((from) => from !== RECORD);
  }

  /** It throws `Unfit`. */
  attributesOf(item: Item): Attributes {
    const attributes: Attributes = Object.create(null);
    for (const column of this.columns) {
      try {
        const attribute = cellOf(item, column);
        if (attribute) attributes[column.name] = attribute;
      } catch (error) {
        throw error instanceof Unfit
          ? new Unfit(`column "${column.name}", from ${column.from}: ${error.message}`)
          : error;
      }
    }
    const size = sizeOf(attributes);
    if (size > MAX_ITEM_BYTES) throw new Unfit(`the item has ${size} bytes or more, and DynamoDB takes 400 KB`);
    return attributes;
  }

  /** The same text for items that DynamoDB takes for the same. */
  keyOf(attributes: Attributes): string {
    const parts = this.keys.map(({ name }) => {
      const { S, N, B = [] } = attributes[name] ?? {};
      return S ?? (N === undefined ? Buffer.from(B).toString("base64") : normalNumber(N));
    });
    return JSON.stringify(parts);
  }
}

function cellOf({ data, values }: Item, { from, type, index, maxKeyBytes }: Column): Attributes[string] | undefined {
  const value = index < 0 ? data : values[index];
  const isTime = from === "Timestamp" && type === "string" && typeof value === "bigint";
  const attribute = attributeOf(isTime ? format_rfc3339(value) : value, type);
  if (maxKeyBytes === undefined) return attribute;
  const bytes = attribute ? bytesOf(attribute) : 0;
  if (bytes === 0) throw new Unfit("it is a key of the table, and is absent or empty");
  if (bytes > maxKeyBytes) throw new Unfit(`it has ${bytes} bytes, and this key may have ${maxKeyBytes}`);
  return attribute;
}
