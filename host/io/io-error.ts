/** A failure of the host's own finding, with a `code` as the system's have. */
export class IoError extends Error {
  readonly code: "EDENIED" | "ETIMEDOUT" | "ETOOLARGE" | "EINVAL" | "EMFILE" | "ECLOSED";

  constructor(code: IoError["code"], message: string) {
    super(message);
    this.code = code;
  }
}
