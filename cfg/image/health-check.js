// The image's health check. A config of your own may have no [admin] listen, and some volumes cannot hold a socket.
import { once } from "node:events";
import { get } from "node:http";

const places = [{ socketPath: "data/admin.sock" }, { host: "127.0.0.1", port: 5580 }];

try {
  const [{ statusCode }] = await Promise.any(
    places.map((place) => once(get({ ...place, path: "/healthz" }), "response")),
  );
  process.exit(statusCode === 200 ? 0 : 1);
} catch {
  console.error("no host answers at data/admin.sock or on port 5580");
  process.exit(1);
}
