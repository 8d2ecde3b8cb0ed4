import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { filter } from "../../test/support/sandbox.ts";

const WEBKIT = "AppleWebKit/537.36 (KHTML, like Gecko)";

async function agentsOf(headers) {
  const messages = headers.map((ua) => ({ Fields: { http: { ua } } }));
  const result = await filter("filters.user_agent", messages, { source_field: "http.ua", target_prefix: "" });
  expect(result.failures).toBe(0);
  return result.messages.map(({ Fields: { http, ...agent } }) => agent);
}

test("it names browsers, robots and tools, and leaves unset what it cannot tell", async () => {
  const cases = [
    [
      `Mozilla/5.0 (Windows NT 6.1; Win64; x64) ${WEBKIT} Chrome/109.0.0.0 Safari/537.36 Edg/109.0.1518.78`,
      { browser: "Microsoft Edge", version: 109, os: "Windows", os_version: "7", device: "desktop" },
    ],
    [
      "Mozilla/5.0 (iPad; CPU OS 17_4 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/17.4 Mobile/15E148 Safari/604.1",
      { browser: "Safari", version: 17, os: "iOS", os_version: "17.4", device: "tablet" },
    ],
    [
      `Mozilla/5.0 (Linux; Android 9; CUBOT) ${WEBKIT} Chrome/120.0.0.0 Mobile Safari/537.36`,
      { browser: "Chrome", version: 120, os: "Android", os_version: "9", device: "mobile" },
    ],
    [
      "Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)",
      { browser: "Googlebot", version: 2, device: "bot" },
    ],
    [
      "Mozilla/5.0 (compatible; MJ12bot/v1.4.8; http://mj12bot.com/)",
      { browser: "MJ12bot", version: 1, device: "bot" },
    ],
    ["python-requests/2.31.0", { browser: "python-requests", version: 2 }],
    ["Mystery/1.0 (thing)", {}],
    ["-", {}],
    ["", {}],
    [7, {}],
  ];
  const twice = [...cases, ...cases];
  expect(await agentsOf(twice.map(([header]) => header))).toEqual(twice.map(([, agent]) => agent));
});

test("it takes any header, also of 1 MiB, and more distinct ones than its cache holds", async () => {
  const random = seeded(5);
  const pieces = [
    "Mozilla/5.0 ",
    "(",
    ")",
    "; ",
    "/",
    "1",
    ".",
    "_",
    " ",
    "bot",
    "Opera",
    "iPhone OS ",
    "Android ",
    "Windows ",
    "\ud83d",
  ];
  const headers = Array.from({ length: 2200 }, (_, index) => random.text(pieces, 12) + index);
  for (const unit of ["1", "/ ", "1_"]) headers.push(`iPhone OS opt/${unit.repeat((1 << 20) / unit.length)}`);
  const agents = await agentsOf([...headers, "Wget/1.21"]);
  expect(agents).toHaveLength(headers.length + 1);
  expect(agents.at(-1)).toEqual({ browser: "Wget", version: 1 });
});
