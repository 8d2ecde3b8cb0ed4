import net from "node:net";
import { workspace } from "./host.ts";
import { listening } from "./receivers.ts";
import { freePort, program, startServer } from "./server.ts";

/** Real NATS servers with JetStream. Several make a cluster. `more` is added to each one's config. */
export async function startNats(context, count, more = "") {
  const space = workspace({}, context);
  const ports = [];
  while (ports.length < count * 2) ports.push(await freePort());
  const routes = ports.slice(count).map((port) => `"nats://127.0.0.1:${port}"`);
  const start = async (index) => {
    const cluster = `cluster { name: test, listen: "127.0.0.1:${ports[count + index]}", routes: [${routes}] }`;
    const config = `server_name: s${index}\nlisten: "127.0.0.1:${ports[index]}"\njetstream { store_dir: "${space.path(`s${index}`)}" }`;
    space.write({ [`s${index}.conf`]: `${config}\n${count > 1 ? cluster : ""}\n${more}\n` });
    const isReady = ({ output }) => output.includes("Server is ready");
    return startServer(context, program(context, "nats-server"), ["-c", space.path(`s${index}.conf`)], { isReady });
  };
  const servers = await Promise.all(Array.from({ length: count }, (_, index) => start(index)));
  return { ports: ports.slice(0, count), servers, start };
}

/** Stands between a host and its servers. While it `isCut`, nothing passes and nothing is refused, as on a dead link. */
export async function startLink(context, ports) {
  const sockets = new Set();
  const link = {
    isCut: false,
    ports: [],
    mend() {
      link.isCut = false;
      for (const socket of sockets) socket.destroy();
    },
  };
  for (const port of ports) {
    const server = net.createServer((near) => {
      const far = net.connect(port, "127.0.0.1");
      for (const [from, to] of [
        [near, far],
        [far, near],
      ]) {
        sockets.add(from.setNoDelay());
        from.on("data", (bytes) => link.isCut || to.write(bytes)).on("error", () => {});
        from.on("close", () => sockets.delete(from) && (link.isCut || to.destroy()));
      }
    });
    await listening(server, { context });
    link.ports.push(server.address().port);
    context.onTestFinished(link.mend);
  }
  return link;
}

export function clusterTable(ports, more = "") {
  return `[cluster]\nservers = [${ports.map((port) => `"nats://127.0.0.1:${port}"`)}]\n${more}\n`;
}
