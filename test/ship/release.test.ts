// Debian: buildah debootstrap docker-registry iproute2 util-linux
/** One release, from the real Dockerfile. It needs root. Its registries are the test's own, on loopback. */
import fs from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { installed } from "../../host/installation.ts";
import { accessLine, accessLog } from "../support/access-log.ts";
import { until, workspace } from "../support/host.ts";
import { installTools, startRegistry } from "../support/npm-registry.ts";
import { accepts, freePort, startServer } from "../support/server.ts";
import { run } from "./programs.ts";

const { version } = JSON.parse(fs.readFileSync(installed("package.json"), "utf8"));
const cleanUps = [];
const whole = { onTestFinished: (cleanUp) => cleanUps.unshift(cleanUp) };
const store = workspace({}, whole);
const imageHost = `127.0.0.1:${await freePort()}`;
const image = `${imageHost}/hindcast`;
const env = {
  BUILDAH_ISOLATION: "chroot",
  CONTAINERS_STORAGE_CONF: store.path("storage.conf"),
  CONTAINERS_REGISTRIES_CONF: store.path("registries.conf"),
};
const buildah = (...args) => run(["buildah", ...args], { env });
const release = (...args) =>
  run(["npm", "run", "--silent", "release", "--", "--engine=buildah", ...args], { cwd: installed(), env });
const pushedTags = async () => (await (await fetch(`http://${imageHost}/v2/hindcast/tags/list`)).json()).tags?.sort();
const published = async (name) => (await (await fetch(`${npmEnv.npm_config_registry}/${name}`)).json())["dist-tags"];
let npmEnv;
let container;
let root;
let config;

beforeAll(async () => {
  const registry = await run(["npm", "config", "get", "registry"]);
  const cafile = await run(["npm", "config", "get", "cafile"]);
  const authorities = [cafile, process.env.NODE_EXTRA_CA_CERTS].find((file) => file && fs.existsSync(file));
  store.write({
    npmrc: `registry=${registry}\n${authorities ? "cafile=/etc/authorities.pem" : ""}`,
    "storage.conf": `[storage]\ndriver = "vfs"\ngraphroot = "${store.path("graph")}"\nrunroot = "${store.path("run")}"`,
    "registries.conf": `[[registry]]\nlocation = "${imageHost}"\ninsecure = true`,
    "images.yaml": JSON.stringify({
      version: "0.1",
      storage: { filesystem: { rootdirectory: store.path("images") } },
      http: { addr: imageHost },
    }),
  });
  const isReady = () => accepts(Number(imageHost.split(":")[1]));
  await startServer(whole, "docker-registry", ["serve", store.path("images.yaml")], { isReady });
  installTools();
  npmEnv = await startRegistry(whole);

  const base = await buildah("from", "scratch");
  await buildah("add", base, await run([installed("test/ship/make-base")]), "/");
  if (authorities) await buildah("copy", base, fs.realpathSync(authorities), "/etc/authorities.pem");
  await buildah("config", "--env=PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", base);
  await buildah("commit", "--rm", base, "localhost/base");

  const targets = [`--image=${image}`, `--registry=${npmEnv.npm_config_registry}`, `--out=${store.path("release")}`];
  const build = ["--pull-never", "--build-arg=BASE=localhost/base", `--secret=id=npmrc,src=${store.path("npmrc")}`];
  await release(...targets, "--", ...build);
  container = await buildah("from", "--pull-never", `${image}:main`);
  root = await buildah("mount", container);
  config = JSON.parse(await buildah("inspect", "--type=image", `${image}:${version}`)).Docker.config;
});

afterAll(async () => {
  for (const cleanUp of cleanUps) await cleanUp();
});

const inside = (line) => buildah("run", container, "sh", "-c", line);

/** Folders that the image's user may write, and how they are mounted. */
function volumes(...names) {
  const folder = workspace();
  const mounts = names.map((name) => {
    fs.mkdirSync(folder.path(name));
    fs.chownSync(folder.path(name), 1000, 1000);
    return `${folder.path(name)}:/srv/hindcast/${name}`;
  });
  return { folder, mounts };
}

/** The command that runs `words` in the image, by the image's own settings. */
function inImage(mounts, words, variables = []) {
  const { User, WorkingDir, Env } = config;
  return [installed("test/ship/enter-root"), root, User, WorkingDir, ...mounts, "--", ...Env, ...variables, ...words];
}

async function startContainer(context, [command, ...args], ready, input = "") {
  const isReady = ({ child, output }) => {
    if (child.stdin.bytesWritten === 0) child.stdin.write(input);
    return ready.test(output);
  };
  const server = await startServer(context, command, args, { isReady });
  const pid = Number(fs.readFileSync(`/proc/${server.child.pid}/task/${server.child.pid}/children`, "utf8"));
  expect(fs.readFileSync(`/proc/${pid}/status`, "utf8")).toMatch(/^Uid:\t1000\t.*^NSpid:\t\d+\t1$/ms);
  const enter = (...words) => run(["nsenter", `--net=/proc/${pid}/ns/net`, ...words], { env });
  return {
    server,
    enter,
    /** Not at 127.0.0.1, where a listener on loopback alone would answer too. */
    ask(place, init = {}) {
      const request = `fetch("http://127.0.0.2:${place}", ${JSON.stringify(init)})`;
      return enter(process.execPath, "-e", `console.log(String((await ${request}).status))`);
    },
    async stop() {
      process.kill(pid, "SIGTERM");
      await until(() => server.child.exitCode !== null, "the container to exit");
      return server.child.exitCode;
    },
  };
}

test("the image has every extension, volumes, and a user who is not root and cannot change it", async () => {
  expect(config).toMatchObject({
    Volumes: { "/srv/hindcast/run": {}, "/srv/hindcast/data": {} },
    Labels: { "org.opencontainers.image.version": version },
  });
  expect(await inside("id -u; find /opt/hindcast ! -type l -writable")).toBe("1000");
  expect(await inside("hindcast help")).toBe(await run([process.execPath, installed("bin/hindcast.js"), "help"]));
  console.log(`In the image: ${await inside("du -sm /opt/hindcast")}`);
});

test("the image runs a user's job from its volumes, and goes on from there", async () => {
  const { folder, mounts } = volumes("run", "data");
  const batch = () => run(inImage(mounts, [...config.Entrypoint, "run", "--batch"]));
  fs.cpSync(installed("run"), folder.path("run"), { recursive: true });
  folder.write({ "run/sample/access.log": accessLog(60) });
  expect(await batch()).toMatch(/^60 requests/m);
  folder.write({ "run/sample/access.log": accessLog(12, (n) => accessLine(100 + n)) });
  expect(await batch()).toMatch(/^72 requests/m);
  expect(fs.statSync(folder.path("data/input.db")).uid).toBe(1000);
});

test("with no arguments it listens on all interfaces, is healthy, hides its status, and commits at SIGTERM", async (context) => {
  const { mounts } = volumes("data");
  const command = inImage(mounts, [...config.Entrypoint, ...config.Cmd]);
  const { server, enter, ask, stop } = await startContainer(context, command, /input.http.* listening/);
  expect(await ask("8080", { method: "POST", body: '{"greeting":"hello"}' })).toBe("204");
  await until(() => server.output.includes('"greeting":"hello"'));
  expect([await ask("5580/healthz"), await ask("5580/api/status")]).toEqual(["200", "403"]);

  // By the port alone, and by the socket alone.
  const healthCheck = config.Healthcheck.Test.slice(1);
  await enter("buildah", "run", container, ...healthCheck);
  await run(inImage(mounts, healthCheck));

  expect(await stop()).toBe(0);
  await until(() => server.output.includes("500 requests"));
  await expect(run(inImage(mounts, healthCheck))).rejects.toThrow("no host answers");
});

test("with ADMIN_TOKEN, the status is for those who have it", async (context) => {
  const command = inImage(volumes("data").mounts, [...config.Entrypoint, ...config.Cmd], ["ADMIN_TOKEN=sesame"]);
  const { ask, stop } = await startContainer(context, command, /running \d+ sandboxes/);
  const asked = [{}, { headers: { authorization: "Bearer sesame" } }].map((init) => ask("5580/api/status", init));
  expect(await Promise.all([...asked, ask("5580/healthz")])).toEqual(["401", "200", "200"]);
  expect(await stop()).toBe(0);
});

test("SIGTERM ends a command that has no handler for it", async (context) => {
  const command = inImage([], [...config.Entrypoint, "decode", "-d", "payload"]);
  const { stop } = await startContainer(context, command, /first/, "first\n");
  expect(await stop()).toBe(143);
});

test("a release publishes nothing by itself; told to, it publishes all, and can be run again", async () => {
  expect([await published("hindcast"), await pushedTags()]).toEqual([undefined, undefined]);
  await expect(release("--publish", `--registry=${npmEnv.npm_config_registry}`)).rejects.toThrow("needs --image");

  // The last steps alone, with one of the extensions: all of a second release would take minutes.
  const tarballs = fs.readdirSync(store.path("release"));
  expect(tarballs.length).toBe(fs.readdirSync(installed("extensions")).length + 1);
  const web = JSON.parse(fs.readFileSync(installed("extensions/web/package.json"), "utf8"));
  const packages = [
    { name: web.name, version: web.version, file: store.path(`release/hindcast-web-${web.version}.tgz`) },
    { name: "hindcast", version, file: store.path(`release/hindcast-${version}.tgz`) },
  ];
  const script = `import { publishPackages } from "${installed("scripts/release/packages.ts")}";
    import { pushImage } from "${installed("scripts/release/image.ts")}";
    for (const packages of ${JSON.stringify([packages.slice(0, 1), packages])}) publishPackages(packages, "${npmEnv.npm_config_registry}");
    pushImage("buildah", ["${image}:${version}", "${image}:main"]);`;
  await run([process.execPath, "--input-type=module", "-e", script], { env: { ...env, ...npmEnv } });
  expect([await published("hindcast"), await published(web.name), await pushedTags()]).toEqual([
    { latest: version },
    { latest: web.version },
    [version, "main"],
  ]);
});
