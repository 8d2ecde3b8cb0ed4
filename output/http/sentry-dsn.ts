/** A DSN, `https://KEY@HOST/PROJECT`, tells where a project's events go and with which key. */
export interface Dsn {
  url: URL;
  /** The value of `X-Sentry-Auth`. */
  auth: string;
  keys: string[];
}

export const DSN_FORM = "https://KEY@HOST/PROJECT";

export function parseDsn(text: unknown): Dsn | undefined {
  const dsn = typeof text === "string" ? URL.parse(text) : null;
  if (!dsn || !/^https?:$/.test(dsn.protocol) || !/^[\w-]+:[\w-]*$/.test(`${dsn.username}:${dsn.password}`)) return;
  const [, prefix, project] = /^((?:\/[\w.~-]+)*)\/([\w-]+)\/?$/.exec(dsn.pathname) ?? [];
  if (project === undefined) return;
  const secret = dsn.password && `, sentry_secret=${dsn.password}`;
  return {
    url: new URL(`${dsn.origin}${prefix}/api/${project}/envelope/`),
    auth: `Sentry sentry_version=7, sentry_client=hindcast, sentry_key=${dsn.username}${secret}`,
    keys: [dsn.username, dsn.password].filter(Boolean),
  };
}
