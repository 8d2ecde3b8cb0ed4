/** As `batch/text.ts` explains, a larger string would cost more than it saves. */
const MAX_LENGTH = 48 << 10;

/** Neighbouring text records for one worker of a stream, which cross to the host as one string of whole lines. */
export class LineRun {
  private readonly records: (string | Uint8Array)[];
  /** The place in `records` and the worker of the run that is open. */
  private at = -1;
  private worker = -1;
  private lines = "";

  constructor(records: (string | Uint8Array)[]) {
    this.records = records;
  }

  /** Returns whether the line has begun a new record. */
  add(line: string, worker: number): boolean {
    const isNew = this.at !== this.records.length - 1 || worker !== this.worker || this.lines.length >= MAX_LENGTH;
    if (isNew) {
      this.close();
      this.at = this.records.push("") - 1;
      this.worker = worker;
    }
    this.lines += line;
    return isNew;
  }

  close(): void {
    if (this.at < 0) return;
    // Reading a character makes V8 copy the pieces into one string, so they are freed while they are young.
    this.lines.charCodeAt(0);
    this.records[this.at] = this.lines;
    this.lines = "";
    this.at = -1;
  }
}
