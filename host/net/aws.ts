/** How every plugin reaches AWS, or a service that speaks its protocols. It loads no SDK itself. */
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";

export const AWS_OPTIONS = {
  region: option.string("The AWS region. By default, the SDK finds it in the environment or the shared config."),
  endpoint: option.string("The URL of a service that stands in for AWS."),
  access_key_id: option.string(
    "With `secret_access_key`. By default, the SDK looks for credentials in its usual places.",
  ),
  secret_access_key: option.string("The secret of `access_key_id`.", { secret: true }),
  session_token: option.string("For temporary credentials.", { secret: true }),
};

export type AwsOptions = OptionValues<typeof AWS_OPTIONS>;

export interface AwsClientConfig {
  region?: string;
  endpoint?: string;
  credentials?: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
}

/** `path` is where the options stand in the config. */
export function awsClientConfig(options: AwsOptions, path: string[] = []): AwsClientConfig {
  const { region, endpoint, access_key_id: accessKeyId, secret_access_key: secretAccessKey } = options;
  if (endpoint !== undefined && !/^https?:$/.test(URL.parse(endpoint)?.protocol ?? "")) {
    throw new OptionError([...path, "endpoint"], `endpoint is "${endpoint}"; it must be an http or https URL`);
  }
  if (accessKeyId === undefined && secretAccessKey === undefined) return { region, endpoint };
  if (accessKeyId === undefined || secretAccessKey === undefined) {
    throw new OptionError([...path, "access_key_id"], "access_key_id and secret_access_key go together");
  }
  return { region, endpoint, credentials: { accessKeyId, secretAccessKey, sessionToken: options.session_token } };
}
