import type { Table } from "../../config/config-file.ts";
import type { Section } from "../section.ts";

/** A `tls` table counts only with `use_tls`, or with an https URL. */
export function clientTls(section: Section, isOn = section.take("use_tls") === true): Table | undefined {
  if (!isOn) return undefined;
  const tls = section.child("tls");
  return {
    ...tls.pick("cert_file", "key_file", "server_name", "insecure_skip_verify"),
    ca_file: tls.take("root_cafile"),
  };
}

export function serverTls(section: Section): Table | undefined {
  if (section.take("use_tls") !== true) return undefined;
  const tls = section.child("tls");
  const values = tls.pick("cert_file", "key_file");
  const policy = tls.text("client_auth") ?? "NoClientCert";
  if (policy === "NoClientCert") return values;
  if (policy !== "RequireAndVerifyClientCert" || !tls.has("client_cafile")) {
    tls.note("every client must now show a certificate that ca_file has signed, or else remove ca_file", "client_auth");
  }
  // A file that does not exist keeps the listener shut, where leaving the key out would open it to all.
  return { ...values, ca_file: tls.take("client_cafile") ?? "client-ca.pem" };
}
