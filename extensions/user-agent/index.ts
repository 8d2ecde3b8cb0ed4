/** Reads `User-Agent` headers. Bowser knows the browsers; this adds other clients, and a cache. */
import Bowser from "bowser";

/** What cannot be told is `undefined`. */
export interface UserAgent {
  browser?: string;
  /** The browser's major version. */
  version?: number;
  os?: string;
  os_version?: string;
  /** `desktop`, `mobile`, `tablet`, `tv` or `bot`. */
  device?: string;
}

/** Real headers are shorter, and some of Bowser's patterns take more than linear time. */
const MAX_LENGTH = 512;
const MAX_CACHED = 2048;

const BROWSERS = new Set(Object.values(Bowser.BROWSER_MAP));
const TOOL =
  /^(curl|Wget|HTTPie|PostmanRuntime|python-requests|python-httpx|Python-urllib|Go-http-client|okhttp|Apache-HttpClient|Java|axios|node-fetch|libwww-perl|git|kube-probe|Prometheus|ELB-HealthChecker|Lynx|ELinks|w3m)(?:\/(\d+)|$)/i;
/** A name that is followed by a version, or that stands where a robot names itself. "CUBOT" makes phones. */
const ROBOT = /(?:^|[ (;])(?!cubot)([\w.-]{0,40}(?:bot|crawler|spider))(?:\/v?(\d+)?|[;)]| \(|$)/i;
/** It names no system at all. */
const FIREFOX_OS = /^Mozilla\/5\.0 \((?:Mobile|Tablet|TV);.*Firefox\//;

const cache = new Map<string, Readonly<UserAgent>>();

export function parse_user_agent(header: string): Readonly<UserAgent> {
  const start = header.slice(0, MAX_LENGTH);
  let agent = cache.get(start);
  if (agent === undefined) {
    // A slice would keep its whole batch alive for as long as it is in the cache.
    const copy: string = JSON.parse(JSON.stringify(start));
    agent = Object.freeze(copy === "" ? {} : recognize(copy));
    if (cache.size === MAX_CACHED) cache.clear();
    cache.set(copy, agent);
  }
  return agent;
}

function recognize(header: string): UserAgent {
  const { browser, os, platform } = Bowser.parse(header);
  // Of a client that it does not know, Bowser gives the start of the header as the name.
  const isKnown = browser.name && (BROWSERS.has(browser.name) || !header.startsWith(`${browser.name}/`));
  const known = isKnown ? [browser.name, browser.version] : [];
  const robot = isKnown && platform.type === "bot" ? null : ROBOT.exec(header);
  const [name, version] = (robot ?? TOOL.exec(header))?.slice(1) ?? known;
  const major = /^\d{1,9}/.exec(version ?? "");
  return {
    browser: name,
    version: major ? +major[0] : undefined,
    os: os.name || (FIREFOX_OS.test(header) ? "FirefoxOS" : undefined),
    // "NT 6.1" is what everyone calls 7.
    os_version: (os.name === "Windows" && os.versionName) || os.version || undefined,
    device: robot ? "bot" : platform.type || undefined,
  };
}
