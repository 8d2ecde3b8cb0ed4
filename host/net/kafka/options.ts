/** What the Kafka input and output have in common. This file does not load the client, which takes half a second. */
import { OptionError, type OptionValues, option } from "../../../sandbox-api/spec/option.ts";
import { parseHostPort } from "../address.ts";
import { CLIENT_TLS, clientTls } from "../tls.ts";

export const KAFKA_OPTIONS = {
  brokers: option.list('Some of the cluster\'s brokers, each as `"host:port"`.', option.string(""), { required: true }),
  client_id: option.string("Its name in the brokers' logs and quotas.", { default: "hindcast" }),
  tls: option.record("With this, it speaks TLS.", CLIENT_TLS),
  sasl: option.record("With this, it logs in.", {
    mechanism: option.choice(
      '`"PLAIN"` sends the password as it is, so it belongs with `tls`.',
      ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"],
      { default: "PLAIN" },
    ),
    username: option.string("The user's name.", { required: true }),
    password: option.string("The user's password.", { required: true, secret: true }),
  }),
};

export type KafkaOptions = OptionValues<typeof KAFKA_OPTIONS>;

export function checkKafkaOptions({ brokers, tls }: KafkaOptions): void {
  for (const broker of brokers) parseHostPort(broker, "brokers");
  if (tls) clientTls(tls);
}

export function checkTopic(topic: string, key: string): void {
  if (!/^(?!\.\.?$)[\w.-]{1,249}$/.test(topic)) {
    throw new OptionError(key, `"${topic}" is no topic's name, which has up to 249 letters, digits, ".", "_" and "-"`);
  }
}
