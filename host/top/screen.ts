/** Keeps the table on the terminal's other screen, until the user leaves. */
import readline from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { styleText } from "node:util";
import type { Status } from "../admin/status.ts";
import { unlessAborted } from "../unless-aborted.ts";
import { causeOf } from "../user-error.ts";
import { ORDERS, type Order } from "./columns.ts";
import { type Line, layOut } from "./layout.ts";

const REFRESH_MS = 1000;
/** The other screen, with no cursor, and no wrapping: a line of wide characters is longer than it counts. */
const ENTER = "\x1b[?1049h\x1b[?25l\x1b[?7l";
const LEAVE = "\x1b[?7h\x1b[?25h\x1b[?1049l";
const HOME = "\x1b[H";
const CLEAR_LINE = "\x1b[2K";

export async function showLive(first: Status, ask: () => Promise<Status>): Promise<void> {
  const { stdin, stdout } = process;
  const left = new AbortController();
  const leave = (): void => left.abort();
  const screen = new Screen(first);
  const draw = (): void => void stdout.write(screen.frame(stdout.columns || 80, stdout.rows || 24));
  readline.emitKeypressEvents(stdin);
  stdin.setRawMode(true).on("end", leave);
  stdin.on("keypress", (_text, { name, ctrl }: readline.Key) => {
    if (name === "q" || name === "escape" || (ctrl && (name === "c" || name === "d"))) return leave();
    screen.press(name);
    draw();
  });
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, leave);
  stdout.on("resize", draw).write(ENTER);
  try {
    // The host may be restarting, so a failure is shown and it asks again.
    const refresh = (): Promise<void> => sleep(REFRESH_MS).then(ask).then(screen.show, screen.showFailure);
    while (!left.signal.aborted) {
      draw();
      await unlessAborted(refresh(), left.signal);
    }
  } finally {
    stdin.removeAllListeners("keypress").setRawMode(false);
    stdout.off("resize", draw).write(LEAVE);
  }
}

class Screen {
  private status: Status;
  private failure: string | undefined;
  private order: Order = "name";
  private scrolled = 0;
  private pageSize = 1;

  constructor(status: Status) {
    this.status = status;
  }

  readonly show = (status: Status): void => {
    this.status = status;
    this.failure = undefined;
  };

  readonly showFailure = (error: unknown): void => {
    this.failure = causeOf(error);
  };

  press(key = ""): void {
    const { pageSize } = this;
    const moves = { up: -1, k: -1, down: 1, j: 1, pageup: -pageSize, pagedown: pageSize, space: pageSize };
    const orders = Object.keys(ORDERS) as Order[];
    if (key === "s") this.order = orders[(orders.indexOf(this.order) + 1) % orders.length]!;
    if (key === "s" || key === "home") this.scrolled = 0;
    else this.scrolled += key === "end" ? Infinity : (moves[key as keyof typeof moves] ?? 0);
  }

  frame(width: number, height: number): string {
    const { head, body: whole } = layOut(this.status, width, this.order);
    const body = whole.flatMap((line) => wrapped(line, width));
    this.pageSize = Math.max(1, height - head.length - 1);
    this.scrolled = Math.max(0, Math.min(this.scrolled, body.length - this.pageSize));
    const page = Array.from({ length: this.pageSize }, (_, index) => body[this.scrolled + index] ?? { text: "" });
    const below = body.length - this.scrolled - this.pageSize;
    const keys = `q quit   s sort (by ${this.order})   ↑↓ scroll${below > 0 ? ` (${below} more)` : ""}`;
    const foot: Line = this.failure ? { text: this.failure, style: "red" } : { text: keys };
    const lines = [...head, ...page, foot].slice(-height).map(({ text, style }) => {
      const shown = text.slice(0, width);
      return CLEAR_LINE + (style ? styleText(style, shown) : shown);
    });
    return HOME + lines.join("\r\n");
  }
}

/** The end of a fault's text is its place, which must not be cut off. */
function wrapped({ text, style }: Line, width: number): Line[] {
  const pieces = text.match(new RegExp(`.{1,${width}}(?: |$)|.{${width}}`, "g")) ?? [""];
  return pieces.map((piece) => ({ text: piece, style }));
}
