import { execute, expectReport } from "./shell.ts";

export const ENGINES = ["docker", "podman", "buildah"] as const;

export type Engine = (typeof ENGINES)[number];

export function buildImage(engine: Engine, tags: string[], labels: { [name: string]: string }, more: string[]): void {
  // The OCI format has no place for a health check.
  const format = engine === "docker" ? [] : ["--format=docker"];
  const named = Object.entries(labels).map(([name, value]) => `--label=org.opencontainers.image.${name}=${value}`);
  execute([engine, "build", ...format, ...tags.map((tag) => `--tag=${tag}`), ...named, ...more, "."], {
    isShown: true,
  });
}

export function checkImage(engine: Engine, tag: string): void {
  if (engine !== "buildah") {
    expectReport(execute([engine, "run", "--rm", "--pull=never", tag, "run", "--batch"]), "the image");
    return;
  }
  const container = execute([engine, "from", "--pull-never", tag]);
  try {
    expectReport(execute([engine, "run", container, "hindcast", "run", "--batch"]), "the image");
  } finally {
    execute([engine, "rm", container]);
  }
}

export function pushImage(engine: Engine, tags: string[]): void {
  for (const tag of tags) execute([engine, "push", tag], { isShown: true });
}
