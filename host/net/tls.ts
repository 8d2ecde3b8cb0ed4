/** The `tls` table of every input and output that has one. Its presence turns TLS on. */
import fs from "node:fs";
import type tls from "node:tls";
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { causeOf } from "../user-error.ts";

export const SERVER_TLS = {
  cert_file: option.string("The server's certificate and its chain, in PEM.", { required: true }),
  key_file: option.string("Its private key, in PEM.", { required: true }),
  ca_file: option.string("With this, a client must show a certificate that one of these authorities has signed."),
};

export const CLIENT_TLS = {
  ca_file: option.string("The authorities to trust, in PEM, in place of the usual ones."),
  cert_file: option.string("A certificate to show to the server, in PEM."),
  key_file: option.string("Its private key, in PEM."),
  server_name: option.string("The name that the server's certificate must have, if that is not its address."),
  insecure_skip_verify: option.boolean("Accept any certificate.", { default: false }),
};

type Files = { [Key in "cert_file" | "key_file" | "ca_file"]: string | undefined };

/** These two throw an `OptionError` for files that cannot be read or do not fit together. */
export function serverTls(table: OptionValues<typeof SERVER_TLS>): tls.TlsOptions {
  return { ...credentialsOf(table), requestCert: table.ca_file !== undefined };
}

export function clientTls(table: OptionValues<typeof CLIENT_TLS>): tls.ConnectionOptions {
  if ((table.cert_file === undefined) !== (table.key_file === undefined)) {
    throw new OptionError("tls", "tls.cert_file and tls.key_file go together");
  }
  const name = table.server_name === undefined ? {} : { servername: table.server_name };
  return { ...credentialsOf(table), ...name, rejectUnauthorized: !table.insecure_skip_verify };
}

function credentialsOf(files: Files): tls.SecureContextOptions {
  const read = (key: keyof Files): Buffer | undefined => {
    try {
      const pem = files[key] === undefined ? undefined : fs.readFileSync(files[key]);
      if (pem?.includes("-----BEGIN ") === false) throw new Error("it is not in PEM");
      return pem;
    } catch (error) {
      throw new OptionError(["tls", key], `cannot read ${files[key]}: ${causeOf(error)}`);
    }
  };
  const credentials = { cert: read("cert_file"), key: read("key_file"), ca: read("ca_file") };
  try {
    // Every host loads these options, and few need Node's module, which is slow to load.
    process.getBuiltinModule("node:tls").createSecureContext(credentials);
  } catch (error) {
    throw new OptionError("tls", `the certificate and its key cannot be used: ${causeOf(error)}`);
  }
  return credentials;
}
