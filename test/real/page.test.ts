// Debian: chromium nats-server
/** With SCREENSHOTS set to a folder, it also leaves a picture of each view there: light, dark and narrow. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { chromium } from "playwright-core";
import { expect, test } from "vitest";
import { installed } from "../../host/installation.ts";
import { accessLine } from "../support/access-log.ts";
import { ADMIN, adminOf } from "../support/admin.ts";
import { until, workspace } from "../support/host.ts";
import { clusterTable, startNats } from "../support/nats.ts";
import { program } from "../support/server.ts";

const FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
const TOKEN = "open-sesame";
const MARKUP = "</td><script>window.pwned=1</script><img/src=x/onerror=window.pwned=1>";
const LOOKS = { dark: ["dark", 1280], narrow: ["light", 390], light: ["light", 1280] };

/** Puts a line's text wherever a script can put one. */
const ECHO = `export const config = { message_matcher: "Fields[request] =~ 'script'" };
export function process_message(): void {
  const text = read_message("Fields[request]") as string;
  const series = { start: 1709632800, step: 60, columns: [{ name: text, unit: text }], rows: [[1], [null], [3], [2]] };
  inject_payload("series", text, JSON.stringify(series));
  inject_payload("json", "table", JSON.stringify([{ [text]: text, count: 2 }]));
  inject_payload("json", "tree", JSON.stringify({ nested: [text] }));
  inject_payload("html", "markup", text);
  alert(text, text);
  throw new Error(text);
}`;

const SPIN = `export const config = { message_matcher: "Fields[status] >= 500" };

export function process_message(): void {
  for (;;) {} // <script>window.pwned=1</script>
}`;

async function open(context, url) {
  const browser = await chromium.launch({ executablePath: program(context, "chromium"), args: FLAGS });
  context.onTestFinished(() => browser.close());
  const httpCredentials = { username: "", password: TOKEN };
  const page = await browser.newPage({ httpCredentials, viewport: { width: 1280, height: 800 } });
  const faults = [];
  const requested = [];
  page.setDefaultTimeout(90_000);
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on(
    "console",
    (line) => line.type() === "error" && !/status of 400/.test(line.text()) && faults.push(line.text()),
  );
  page.on("request", (request) => requested.push(request.url()));
  await page.goto(url);

  /** No text has become an element, and nothing is wider than the window. */
  const check = async (name) => {
    expect(await page.locator("main script, main img").count()).toBe(0);
    for (const [look, [colorScheme, width]] of Object.entries(LOOKS)) {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 800 });
      await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
      const { SCREENSHOTS } = process.env;
      if (SCREENSHOTS)
        await page.screenshot({ path: path.join(SCREENSHOTS, `${name}-${look}.png`), fullPage: name !== "tail" });
      expect(await page.evaluate(() => document.documentElement.scrollWidth), `${name}, ${look}`).toBe(width);
    }
    expect([await page.evaluate(() => window.pwned), faults]).toEqual([undefined, []]);
    expect(requested.filter((asked) => new URL(asked).origin !== new URL(url).origin)).toEqual([]);
  };
  return { page, check, requested };
}

test("every view works by keyboard against a running host, and shows markup as text", {
  timeout: 400_000,
}, async (context) => {
  const space = workspace({
    "hindcast.toml": `hostname = "web-1"\n${ADMIN}token = "${TOKEN}"`,
    "web.log": fs.readFileSync(installed("run/sample/access.log")),
    "run/input/web.toml": 'plugin = "file"\npath = "web.log"\ndecoder_module = "decoders.nginx.access"',
    "run/analysis/echo.ts": ECHO,
    "run/analysis/spin.ts": SPIN,
    "run/output/archive.toml": 'plugin = "file"\npath = "out/all.jsonl"',
  });
  const admin = await adminOf(await space.start(), TOKEN);
  await admin.sandbox("analysis.echo", ({ lag }) => lag === 0);
  const { page, check, requested } = await open(context, admin.origin);
  const sees = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();

  await sees('[data-node="input"]', "500 messages");
  space.append("web.log", `${accessLine(1, MARKUP)}${MARKUP}\n`);
  await sees('[data-node="input"]', "502 messages");
  await sees('[data-node="analysis.spin"]', "stopped");
  await until(async () => (await page.locator('.wires path[d^="M"]').count()) === 7);
  await check("pipeline");

  await page.locator('[data-node="analysis.spin"]').press("Enter");
  await sees(".notice", "instruction_limit of 10000000 exceeded");
  await sees(".excerpt mark", "for (;;) {} // <script>");
  await check("stopped");
  await page.keyboard.press("2");
  await sees("tr:has-text('analysis.echo')", "of 32 MiB");
  await check("sandboxes");
  await page.getByRole("link", { name: "analysis.echo" }).press("Enter");
  await sees(".errors", MARKUP);
  await check("errors");

  await page.keyboard.press("3");
  for (const place of [".alerts li", ".payload h3", ".u-legend", ".data th", ".data td", "pre:has-text('nested')"])
    await sees(place, MARKUP);
  await sees(".payload:has-text('markup') pre", MARKUP);
  await page.locator(".bar span").waitFor();
  await check("charts");
  await page.getByRole("button", { name: "Values" }).press("Enter");
  await sees(".data tr", "2024-03-05 10:02:003");

  await page.keyboard.press("4");
  await sees(".messages summary:has-text('error.decode')", MARKUP);
  await check("tail");
  const match = async (text) => {
    await page.getByLabel("Matcher").fill(text);
    await page.keyboard.press("Enter");
  };
  await match("Fields[request] =~ /^(.*)*(.*)*!$/");
  await sees(".notice", "takes too long");
  await match("Fields[body_bytes_sent] == 4321");
  await sees(".empty", "No recent message matches");
  space.append("web.log", accessLine(4321, "/live"));
  await page.locator(".messages summary", { hasText: "/live" }).press("Enter");
  await sees(".messages pre", '"body_bytes_sent": 4321');
  await sees(".caption", "Paused");

  expect(requested.join()).not.toContain("editor");
  await page.keyboard.press("5");
  await sees(".outcome .data tr", "input.web503");
  await check("workbench");
  const type = async (file, text) => {
    await page.getByRole("textbox", { name: file }).press("ControlOrMeta+a");
    // Chromium's own way of replacing coloured text tries an inline style, and logs that the policy forbids it.
    await page.keyboard.press("Backspace");
    await page.keyboard.insertText(text);
  };
  await type("analysis/draft.ts", SPIN);
  await sees(".outcome .notice", "instruction_limit");
  await sees(".cm-line.faulty", "for (;;)");
  await page.keyboard.press("Escape");
  await page.keyboard.press("Tab");
  expect(await page.locator(":focus").getAttribute("aria-label")).toBe("Run over");
  await check("overrun");

  await page.getByLabel("Start from").selectOption("input.web");
  await type("config", `decoder_module = "decoders.nginx.access"\ndecoders_nginx_access.log_format = '$status $page'`);
  await page.getByLabel("Lines").fill(`200 ${MARKUP}\n${MARKUP}`);
  await page.keyboard.press("ControlOrMeta+Enter");
  await sees(".outcome summary:has-text('status=200')", MARKUP);
  await sees(".outcome .caption", "1 failed");
  await check("decoder");
  expect((await admin.sandbox("input.web")).totals.injected).toBe(503);
});

function startExample(context, ...flags) {
  const child = spawn(process.execPath, [installed("scripts/example.ts"), ...flags]);
  const example = { child, printed: "", done: once(child, "close") };
  child.stdout.setEncoding("utf8").on("data", (text) => {
    example.printed += text;
  });
  context.onTestFinished(() => void child.kill());
  return example;
}

test("without a terminal, npm start prints its report and the way to the page, and ends", async (context) => {
  const example = startExample(context);
  expect(await example.done).toEqual([0, null]);
  expect(example.printed).toMatch(/500 requests.*npm start -- --page/s);
  expect(example.printed).not.toContain("{");
});

test("npm start leads to the sample data in charts, until Ctrl-C", async (context) => {
  const example = startExample(context, "--page");
  const [url] = await until(() => /http:\S+/.exec(example.printed));
  const { page, check } = await open(context, url);
  await page.locator(".payload:has-text('analysis.status') .u-legend", { hasText: "2024-03-05" }).waitFor();
  await page.locator(".payload:has-text('analysis.sizes') canvas").waitFor();
  await page.locator(".payload:has-text('analysis.clients') .bar span").first().waitFor();
  await page.locator(".alerts", { hasText: "analysis.errors" }).waitFor();
  const counts = await page.locator(".payload:has-text('http_status_totals') td.number").allTextContents();
  expect(counts.reduce((sum, count) => sum + Number(count), 0)).toBe(500);
  await check("example");
  example.child.kill("SIGINT");
  expect(await example.done).toEqual([0, null]);
});

test("one host's page shows the whole cluster", { timeout: 400_000 }, async (context) => {
  const { ports } = await startNats(context, 1);
  const join = async (name) => {
    const space = workspace({
      "hindcast.toml": `hostname = "${name}"\n${ADMIN}${clusterTable(ports, "replicas = 1")}`,
      "in.log": `line of ${name}\n`,
      "run/input/in.toml": 'plugin = "file"\npath = "in.log"',
      "run/analysis/say.ts": `export function process_message() {
        inject_payload("txt", read_message("Hostname"), read_message("Payload"));
      }`,
    });
    return adminOf(await space.start());
  };
  const { page, check } = await open(context, `${(await join("a")).origin}/#/charts`);
  await page.locator(".payload", { hasText: "line of a" }).waitFor();
  await join("b");
  await page.locator(".payload", { hasText: "line of b" }).waitFor();
  await page.keyboard.press("4");
  await until(async () => (await page.locator("summary", { hasText: "input.in" }).count()) === 2);
  await page.keyboard.press("5");
  await page.locator(".outcome .data tr", { hasText: "input.in2" }).waitFor();
  await page.keyboard.press("1");
  await page.getByLabel("Host").selectOption("b");
  await until(async () => (await page.title()).startsWith("b "));
  await check("cluster");
});
