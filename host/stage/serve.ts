/** A stage's end of its line to the supervisor. */
import { caution } from "../isolate/caution.ts";
import { UserError } from "../user-error.ts";
import type { FromStage, Lessons, StageSetup, ToStage } from "./protocol.ts";

export const HEARTBEAT_MS = 250;

export type Handlers<Requests> = {
  [Name in keyof Requests]: Requests[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Result>
    : never;
};

export interface Service<Requests> {
  requests: Handlers<Requests>;
  notify?(news: Extract<ToStage, { type: "grown" | "holds" }>): void;
  /** Runs at each heartbeat. */
  beat?(): void;
  /** Runs before each answer. */
  report?(): void;
}

let isRetiring = false;

/** Resolves once the message is with the kernel, where it outlives this process. */
export function send(message: FromStage): Promise<void> {
  return new Promise((resolve) => process.send!(message, () => resolve()));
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
  const beat = (): void => {
    service?.beat?.();
    send({ type: "heartbeat", rss: process.memoryUsage.rss(), where: caution.current?.where });
  };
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
      if (!service) setInterval(beat, HEARTBEAT_MS);
      service = create(message.setup, message.lessons);
    } else if (message.type !== "request") service?.notify?.(message);
    else if (service && !isRetiring) {
      const handle = service.requests[message.name as keyof Requests] as (argument: unknown) => Promise<unknown>;
      const value = await handle.call(service.requests, message.argument);
      service.report?.();
      if (!isRetiring) send({ type: "answer", id: message.id, value });
    }
  });
}
