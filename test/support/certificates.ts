import { execFileSync } from "node:child_process";
import { program } from "./server.ts";

/** Writes `ca.pem`, and `server`, `client` and the self-signed `stranger`, each as `.pem` and `.key`, for 127.0.0.1. */
export function writeCertificates(context, space) {
  const openssl = program(context, "openssl");
  for (const name of ["ca", "server", "client", "stranger"]) {
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", `${name}.key`];
    const subject = ["-subj", `/CN=${name}`, "-addext", "subjectAltName=IP:127.0.0.1,DNS:localhost"];
    const signer = name === "server" || name === "client" ? ["-CA", "ca.pem", "-CAkey", "ca.key"] : [];
    execFileSync(openssl, ["req", "-x509", ...key, ...subject, ...signer, "-out", `${name}.pem`], {
      cwd: space.folder,
      stdio: "pipe",
    });
  }
}
