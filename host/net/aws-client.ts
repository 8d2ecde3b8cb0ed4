/** What the AWS plugins share in their use of the SDK. */
import { NodeHttpHandler } from "@smithy/node-http-handler";
import { causeOf } from "../user-error.ts";
import { type AwsClientConfig, type AwsOptions, awsClientConfig } from "./aws.ts";

/**
 * The SDK does not try again by itself. It speaks HTTP/1.1 over connections that stay open: left alone, the Kinesis
 * client makes a new HTTP/2 session for each call.
 */
export function plainClientConfig(
  options: AwsOptions,
): AwsClientConfig & { maxAttempts: number; requestHandler: NodeHttpHandler } {
  return { ...awsClientConfig(options), maxAttempts: 1, requestHandler: new NodeHttpHandler() };
}

/** The service's name for an error, as in `ExpiredIteratorException`. */
export function faultName(error: unknown): string {
  return error instanceof Error ? error.name : "";
}

export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

export function awsCause(error: unknown): string {
  const name = faultName(error);
  const status = statusOf(error) ?? 0;
  if (name.endsWith("Exception")) return `${name}: ${causeOf(error)}`;
  // What a proxy or a load balancer answers is no JSON, and the SDK reports only that.
  return status >= 300 ? `the answer was HTTP ${status}` : causeOf(error);
}
