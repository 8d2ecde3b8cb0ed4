import { test } from "vitest";
import { workspace } from "../support/host.ts";

test.concurrent.for([
  [["--help"], "hindcast decode "],
  [["decode", "-h"], "--strict"],
  [["-c", "gone.toml", "help", "cat"], "--follow"],
  [["help"], /^ {2}decoders.nginx.access +\w/m],
  [["help", "json"], /^decoders.json\n.*^encoders.json\n/ms],
])("%j explains, on stdout", async ([args, text], context) => {
  const { code, stdout, stderr } = await workspace({}, context).hindcast(args);
  context.expect([code, stderr]).toEqual([0, ""]);
  context.expect(stdout).toMatch(text);
});

test.concurrent.for([
  [["frobnicate"], 'unknown command "frobnicate"'],
  [["run", "--bacth"], 'unknown option --bacth; did you mean "--batch"?'],
  [["cat", "--no-matcher"], "unknown option --no-matcher"],
  [["cat", "-n", "ten"], '-n is "ten"; it must be a whole number'],
  [["cat", "-m", "status > 1"], "-m: bad matcher at character 1"],
  [["cat"], "there are no journals in data"],
  [["check"], 'there is no run directory at run; "hindcast init" writes one'],
  [["help", "ngnix.access"], 'did you mean "nginx.access"?'],
])("%j exits 1 with its cause", async ([args, cause], context) => {
  const { code, stdout, stderr } = await workspace({}, context).hindcast(args);
  context.expect([code, stdout]).toEqual([1, ""]);
  context.expect(stderr.split("\n")[0]).toContain(cause);
  context.expect(stderr).not.toMatch(/^\s+at /m);
});
