/** The files of a new extension. */
import { API_VERSION, KEYWORD } from "./package-file.ts";

/** `@acme/hindcast-shop-log` has the decoder `shop_log`. */
export function decoderNameOf(packageName: string): string {
  const own = packageName.replace(/^@.*\//, "").replace(/^hindcast[-_.](?=[a-z0-9])/, "");
  return own.toLowerCase().replace(/\W/g, "_");
}

export function scaffold(name: string): { [file: string]: string } {
  const short = decoderNameOf(name);
  const description = "Reads lines that have a level and a text.";
  const packageFile = {
    name,
    version: "0.1.0",
    description,
    keywords: [KEYWORD],
    type: "module",
    files: ["dist", "**/*.ts", "!.types"],
    hindcast: { api: API_VERSION, modules: ["decoder.ts"] },
  };
  return {
    "package.json": `${JSON.stringify(packageFile, null, 2)}\n`,
    ".gitignore": "/dist/\n/node_modules/\n/*.tgz\n",
    "README.md": `# ${name}

An extension for Hindcast. ${description}

\`\`\`sh
hindcast ext add ${name}
echo 'warn: the disk is nearly full' | hindcast decode -d ${short}
hindcast help ${short}
\`\`\`
`,
    "decoder.ts": String.raw`import { define_decoder, option } from "hindcast/sandbox";

// The spec comes first. It gives "hindcast help" its text and checks each config, and its examples run as tests.
export const spec = define_decoder({
  name: "decoders.${short}",
  summary: "${description}",
  options: {
    type: option.string("The Type of the messages.", { default: "${short}" }),
  },
  examples: [
    {
      data: "warn: the disk is nearly full\n",
      messages: [{ Type: "${short}", Payload: "the disk is nearly full", Fields: { level: "warn" } }],
    },
  ],
});

const { type } = read_options(spec);

const LINE = /^(\w+): (.*)$/;

export function decode(data: string): string | undefined {
  const match = LINE.exec(data);
  if (!match) return 'expected a level and a text, as in "warn: the disk is nearly full"';
  inject_message({ Type: type, Payload: match[2], Fields: { level: match[1] } });
  return undefined;
}
`,
    "decoder.test.toml": `subject = "decoders.${short}"

[[test]]
name = "the type option sets the Type"
options.type = "shop"
records = ["info: started"]
expect.messages = [{ Type = "shop", Payload = "started" }]

[[test]]
name = "a line without a level fails"
records = ["started"]
expect.failures = 1
expect.messages = [{ Type = "error.decode" }]
`,
  };
}
