/** A container runtime writes a long line in pieces. This joins them, for each stream of each source. */
import { type Fields, option, utf8_length } from "hindcast/sandbox";
import { cutsCharacter, mend } from "./cut-character.ts";

export const PIECE_OPTIONS = {
  max_line_size: option.size("A line that grows past this comes out in parts, each marked `partial`.", {
    default: "1MiB",
    min: 1,
  }),
};

export const PIECE_DETAILS = `A line that the runtime split is joined again, and has the time of its first piece. The pieces are
committed with the source's checkpoint, so a crash loses none. If the source ends or goes quiet for the splitter's
\`timeout\` before a line is finished, what there is of it comes out with the field \`partial\` set to \`true\`.`;

export type Stream = "stdout" | "stderr";

export interface Piece {
  Timestamp: bigint | undefined;
  Payload: string;
  Fields: Fields;
}

interface OpenLine {
  /** The first piece, with the text of the later ones added, up to `run`. */
  message: Piece;
  /** The latest piece, and those before it from which it is parted in the middle of a character. */
  run: string;
  isRunCut: boolean;
  /** Looking at the end of `run` itself would make V8 copy all of it, for every piece. */
  ending: string;
  size: number;
  isPartial: boolean;
}

/** Its keys are in the order in which the lines began. */
type OpenLines = { [stream in Stream]?: OpenLine };

export function takePiece(stream: Stream, piece: Piece, isLast: boolean, maxSize: number): void {
  const lines = source_state<OpenLines>();
  let line = lines[stream];
  if (line === undefined && isLast) {
    inject_message(withoutReturn(piece));
    return;
  }
  const text = piece.Payload;
  const size = utf8_length(text);
  if (line === undefined) line = lines[stream] = open(piece, false);
  else if (line.size + size > maxSize && size > 0) {
    inject_message(close(line, true));
    line = lines[stream] = open(piece, true);
  } else if (cutsCharacter(line.ending, text)) {
    line.run += text;
    line.isRunCut = true;
  } else {
    settleRun(line);
    line.run = text;
  }
  line.ending = (line.ending + text.slice(-3)).slice(-3);
  line.size += size;
  if (!isLast) return;
  delete lines[stream];
  inject_message(withoutReturn(close(line, line.isPartial)));
}

export function flushPieces(): void {
  const lines = source_state<OpenLines>();
  for (const stream of Object.keys(lines) as Stream[]) {
    const line = lines[stream]!;
    delete lines[stream];
    inject_message(close(line, true));
  }
}

function open(piece: Piece, isPartial: boolean): OpenLine {
  return { message: { ...piece, Payload: "" }, run: piece.Payload, isRunCut: false, ending: "", size: 0, isPartial };
}

function settleRun(line: OpenLine): void {
  line.message.Payload += line.isRunCut ? mend(line.run) : line.run;
  line.isRunCut = false;
}

function close(line: OpenLine, isPartial: boolean): Piece {
  settleRun(line);
  if (isPartial) line.message.Fields.partial = true;
  return line.message;
}

/** A container with a terminal ends its lines with CRLF. */
function withoutReturn(message: Piece): Piece {
  if (message.Payload.endsWith("\r")) message.Payload = message.Payload.slice(0, -1);
  return message;
}
