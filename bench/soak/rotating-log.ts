import { randomUUID } from "node:crypto";
import fs from "node:fs";

/** A log of JSON lines, numbered from 0. */
export class RotatingLog {
  lines = 0;
  rotations = 0;
  private readonly file: string;
  private readonly rotated: { file: string; end: number }[] = [];

  constructor(file: string) {
    this.file = file;
  }

  growTo(lines: number): void {
    let text = "";
    for (; this.lines < lines; this.lines++) {
      text += `${JSON.stringify({ n: this.lines, request: randomUUID(), path: `/items/${this.lines % 997}` })}\n`;
    }
    fs.appendFileSync(this.file, text);
  }

  /** Also deletes the old files that hold only lines before `read`. */
  rotate(read: number): void {
    while (this.rotated[0] && this.rotated[0].end <= read) fs.rmSync(this.rotated.shift()!.file);
    const file = `${this.file}.${++this.rotations}`;
    fs.renameSync(this.file, file);
    fs.writeFileSync(this.file, "");
    this.rotated.push({ file, end: this.lines });
  }
}
