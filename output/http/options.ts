/** The options that the HTTP outputs share, and the headers that come of them. */
import { validateHeaderName, validateHeaderValue } from "node:http";
import { unescape as decodePercents } from "node:querystring";
import { CLIENT_TLS } from "../../host/net/tls.ts";
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";

export type Headers = { [name: string]: string };

export const clientOptions = (compression: "none" | "gzip") => ({
  headers: option.table("More headers for each request.", option.string(""), { default: {}, secret: true }),
  compression: option.choice("Of a request's body.", ["none", "gzip"], { default: compression }),
  tls: option.record("For an `https` URL.", CLIENT_TLS),
});

export const AUTH_OPTIONS = {
  username: option.string("For basic authentication. It and the password may also stand in the URL."),
  password: option.string("The password of `username`.", { secret: true }),
  bearer_token: option.string("Sent as `Authorization: Bearer …`.", { secret: true }),
};

export type ClientOptions = OptionValues<ReturnType<typeof clientOptions>> &
  Partial<OptionValues<typeof AUTH_OPTIONS>> & { api_key?: string; content_type?: string };

/** The client's own to set: a wrong one would garble the request. */
const FRAMING = ["content-length", "content-encoding", "transfer-encoding", "connection", "expect", "upgrade"];

/** The error does not repeat the text, which may hold a secret. */
export function parseUrl(text: string, key = "url"): URL {
  const url = URL.parse(text);
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new OptionError(key, `${key} must be a URL that begins with http:// or https://`);
}

export function headersOf(options: ClientOptions, url: URL | undefined): Headers {
  const headers: Headers = {};
  const add = (path: string[], name: string, value: string): void => {
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    } catch {
      throw new OptionError(path, `${path.join(".")} has a character that no header may have, such as a line break`);
    }
    if (Object.hasOwn(headers, name)) {
      throw new OptionError(path, `${path.join(".")} sets the ${name} header, and so does another option; give one`);
    }
    headers[name] = value;
  };
  const { username, password, bearer_token, api_key, content_type } = options;
  if (password !== undefined && username === undefined) throw new OptionError("password", "password needs a username");
  if (url?.username || url?.password) {
    add(["url"], "authorization", basic(decodePercents(url.username), decodePercents(url.password)));
  }
  if (username !== undefined) add(["username"], "authorization", basic(username, password ?? ""));
  if (bearer_token !== undefined) add(["bearer_token"], "authorization", `Bearer ${bearer_token}`);
  if (api_key !== undefined) add(["api_key"], "authorization", `ApiKey ${api_key}`);
  if (content_type !== undefined) add(["content_type"], "content-type", content_type);
  for (const [name, value] of Object.entries(options.headers)) {
    if (FRAMING.includes(name.toLowerCase())) throw new OptionError(["headers", name], `${name} cannot be set by hand`);
    add(["headers", name], name.toLowerCase(), value);
  }
  return headers;
}

function basic(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
}
