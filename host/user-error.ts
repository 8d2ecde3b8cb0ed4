/** A fault that the user can put right. Its message says how, and is all that is shown of it. */
export class UserError extends Error {}

const SYSTEM_ERRORS: { [code: string]: string } = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of the path is not a folder",
  EEXIST: "a file is in the way",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
  EADDRINUSE: "the address is in use",
  EADDRNOTAVAIL: "this machine has no such address",
  ECONNREFUSED: "the connection was refused",
  ECONNRESET: "the connection was cut",
  ENOTFOUND: "no such host",
  EPIPE: "the reader has gone",
};

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** The cause of any error in plain words. */
export function causeOf(error: unknown): string {
  // For a name with several addresses, Node reports an error for each and no words of its own.
  if (error instanceof AggregateError && error.message === "") return causeOf(error.errors[0]);
  return SYSTEM_ERRORS[codeOf(error) ?? ""] ?? (error instanceof Error ? error.message : String(error));
}
