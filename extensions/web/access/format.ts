/** An access log's format, whichever server's notation it was written in. */
import type { Value } from "hindcast/sandbox";

/** Literal text, or a variable. */
export type Piece = string | Variable;

export interface Variable {
  /** As the format has it, for errors: `$status`, `%>s`. */
  written: string;
  /** The field's name. A variable without one sets no field. */
  name: string | undefined;
  /** Its name when another variable has the first. */
  otherName?: string;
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
  /** With the default escaping it is `-` when it is missing, even right after another variable. */
  isDashed?: boolean;
  /** Makes the field's value. By default that is the text, unescaped. */
  read?: (text: string) => Value | undefined;
  /** It goes into the `Timestamp`, in place of a field. */
  time?: Time;
  representation?: string;
}

/** A whole time has `read`, and one in strftime's notation has `layout`. With neither, it is a second's fraction. */
export interface Time {
  read?: (text: string) => bigint | undefined;
  layout?: string;
  /** How many digits of a second's fraction it gives. */
  decimals?: number;
}

/** How the server writes a quote or a backslash within a value. */
export type Escape = "default" | "json" | "none";
