/** A stage's end of its line to the supervisor. */
import { caution } from "../isolate/caution.ts";
import { activity } from "../isolate/time-limit.ts";
import { UserError } from "../user-error.ts";
import { noteWarm } from "../warm.ts";
import { Heartbeat } from "./heartbeat.ts";
import type { FromStage, Lessons, StageSetup, ToStage } from "./protocol.ts";

export type Handlers<Requests> = {
  [Name in keyof Requests]: Requests[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Result>
    : never;
};

export interface Service<Requests> {
  requests: Handlers<Requests>;
  notify?(news: Extract<ToStage, { type: "grown" | "holds" }>): void;
  /** Runs at each heartbeat and before each answer. */
  report?(): void;
}

let isRetiring = false;
let heartbeat: Heartbeat | undefined;

/** Resolves once the message is with the kernel, where it outlives this process. */
export function send(message: FromStage): Promise<void> {
  return new Promise((resolve) => process.send!(message, () => resolve()));
}

/** The supervisor watches an idle stage only loosely, so it hears of work before that begins. */
export function stir(): void {
  if (heartbeat?.stir()) showLife();
}

function showLife(): void {
  const { isIdle } = heartbeat!;
  send({ type: "heartbeat", rss: process.memoryUsage.rss(), where: caution.current?.where, isIdle });
}

/** Asks for a new process once `halt` is done. Open requests are left for that one to answer. */
export function retire(halt: () => Promise<void>): void {
  if (isRetiring) return;
  isRetiring = true;
  halt().then(() => send({ type: "recycle" }));
}

/** Everything that matters is committed, and an orderly exit can hang on a stuck isolate or crash after a dead one. */
function vanish(): void {
  process.kill(process.pid, "SIGKILL");
}

export function serve<Requests>(create: (setup: StageSetup, lessons: Lessons) => Service<Requests>): void {
  let service: Service<Requests>;
  heartbeat = new Heartbeat(() => {
    service?.report?.();
    showLife();
  });
  activity.notice = stir;
  process.on("disconnect", vanish);
  if (!process.connected) vanish();
  // A terminal or an init system signals the whole group. The supervisor decides the order in which stages stop.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
  process.on("uncaughtException", (error) => {
    if (error instanceof UserError) send({ type: "fatal", text: error.message });
    else process.stderr.write(`${error.stack ?? error}\n`, () => process.kill(process.pid, "SIGUSR2"));
  });

  process.on("message", async (message: ToStage) => {
    if (message.type === "start") {
      const { cautionMs, poison } = message.lessons;
      caution.poison = poison;
      if (cautionMs > 0)
        caution.begin(cautionMs, (turn) => send({ type: "turn", turn, rss: process.memoryUsage.rss() }));
      // The probe is started again for each set of plans that it tries.
      if (!service) heartbeat!.start();
      service = create(message.setup, message.lessons);
    } else if (message.type !== "request") service?.notify?.(message);
    else if (service && !isRetiring) {
      const handle = service.requests[message.name as keyof Requests] as (argument: unknown) => Promise<unknown>;
      const value = await handle.call(service.requests, message.argument);
      service.report?.();
      if (!isRetiring) send({ type: "answer", id: message.id, value });
      noteWarm();
    }
  });
}
