/** An access log's format, whichever server's notation it was written in. */
import type { Value } from "hindcast/sandbox";

/** Literal text, or a variable. */
export type Piece = string | Variable;

export interface Variable {
  /** As the format has it, for errors: `$status`, `%>s`. */
  written: string;
  /** The field's name. A variable without one sets no field. */
  name: string | undefined;
  shape: Shape;
}

/** How a variable is written in the log, and what its value is. */
export interface Shape {
  /** A regular expression with no capturing group. Without one, the text runs up to whatever follows it. */
  pattern?: string;
  /** The text has no white space. */
  isWord?: boolean;
  /** The value may be several, with one of these between each two: a regular expression. */
  separator?: string;
  /** The character with which it begins, unless it is empty. It ends a variable that stands right before it. */
  opener?: string;
  /** Makes the field's value. By default that is the text, unescaped. */
  read?: (text: string) => Value | undefined;
  /** Makes the `Timestamp`, in place of a field. */
  readTime?: (text: string) => bigint | undefined;
  representation?: string;
}

/** How the server writes a quote or a backslash within a value. */
export type Escape = "default" | "json" | "none";
