/** What the specs of the outputs that send datagrams share. */
import { parseHostPort } from "../../host/net/address.ts";
import { OptionError, option } from "../../sandbox-api/spec/option.ts";

/** What UDP carries over IPv4. */
export const MAX_DATAGRAM = 65_507;

export const DATAGRAM_ADDRESS = option.string('The server: `"host:port"`.', { required: true });

export const DATAGRAM_DETAILS = `UDP has no acknowledgement: a datagram that the network or a busy server drops is lost
without a sign. When the server's machine reports that nothing listens on the port, the batch is sent again and the output
waits; what was sent before that report arrived is lost.`;

export function checkDatagramAddress({ address }: { address: string }): void {
  if (address.startsWith("unix:")) {
    throw new OptionError("address", "datagrams cannot be sent to a Unix socket; give a host and a port");
  }
  parseHostPort(address);
}
