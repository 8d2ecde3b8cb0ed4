import { once } from "node:events";
import http from "node:http";
import type { AddressInfo } from "node:net";

const FAILURES: ((response: http.ServerResponse) => void)[] = [
  (response) => response.writeHead(503).end(),
  (response) => response.destroy(),
  () => {},
];

/** Takes numbered lines over HTTP. While it is down it answers 503, hangs up or says nothing, by turns. */
export class Receiver {
  isDown = false;
  /** The number of the next new line. */
  next = 0;
  missed = 0;
  repeated = 0;
  failed = 0;
  private readonly server = http.createServer((request, response) => {
    let body = "";
    request.setEncoding("utf8").on("data", (text: string) => {
      body += text;
    });
    request.on("end", () => this.answer(body, response));
  });

  /** Returns its URL. */
  async listen(): Promise<string> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/`;
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  private answer(body: string, response: http.ServerResponse): void {
    if (this.isDown) {
      FAILURES[this.failed++ % FAILURES.length]!(response);
      return;
    }
    for (const line of body.trimEnd().split("\n")) {
      const n: number = JSON.parse(line).Fields.n;
      if (n < this.next) this.repeated++;
      else this.missed += n - this.next;
      this.next = Math.max(this.next, n + 1);
    }
    response.end();
  }
}
