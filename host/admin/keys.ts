import { option } from "../../sandbox-api/spec/option.ts";

export const ADMIN_KEYS = {
  listen: option.string('Where status, metrics and health checks are served, as `"host:port"`. Off when absent.'),
  token: option.string(
    "Asked of each request but the health checks, as a bearer token or a password. Any address but loopback needs one.",
    { secret: true },
  ),
  allowed_hosts: option.list(
    "The names by which it may be reached, besides IP addresses, `localhost` and the host's own.",
    option.string(""),
    { default: [] },
  ),
};
