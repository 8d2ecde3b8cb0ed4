/** Programs as a user's shell runs them: with the machine's own Node, and nothing of the checkout's. */
import { execFile } from "node:child_process";
import { promisify } from "node:util";

/** `npm run` has put the checkout's Node first, and its .npmrc in the environment. */
export const USER_ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(?!config_(?:registry|cafile|cache|userconfig|\w*proxy)$)|^NODE(?:_PATH)?$/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(":")
    .filter((folder) => !folder.includes("node_modules"))
    .join(":"),
};

/** Returns stdout, and throws unless the exit code is 0. */
export async function run([command, ...args], { cwd, env } = {}) {
  const options = { cwd, env: { ...USER_ENV, ...env }, maxBuffer: 64 << 20 };
  try {
    return (await promisify(execFile)(command, args, options)).stdout.trim();
  } catch (error) {
    throw new Error(`${error.message}${error.stdout ?? ""}`);
  }
}
