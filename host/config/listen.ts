/** An address to listen on, from `"host:port"`. With no host, it is loopback. */
export function parseListen(text: string): { host: string; port: number } {
  const [, host, port] = /^\[?(.*?)\]?:(\d+)$/.exec(text) ?? [];
  if (!(Number(port) <= 65535)) throw new Error(`listen is "${text}"; it must be like "127.0.0.1:5580"`);
  return { host: host || "127.0.0.1", port: Number(port) };
}
