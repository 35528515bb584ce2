/** The security flags of `drama lab` and of the verbs that drive it. */
import { isExposed, type Security, splitAddress } from "../gnmi/security.js";
import { InputError } from "../network/errors.js";
import { loadTls } from "../plugin/tls.js";

export interface SecurityFlags {
  tlsCert?: string;
  tlsKey?: string;
  tlsCa?: string;
  username?: string;
  allowPlaintext?: boolean;
}

export function securityFor(
  address: string,
  { tlsCa: ca, tlsCert: cert, tlsKey: key, username, allowPlaintext }: SecurityFlags,
): Security {
  if (!splitAddress(address)) throw new InputError(`"${address}" is not HOST:PORT`);
  if ((cert === undefined) !== (key === undefined)) throw new InputError("--tls-cert and --tls-key go together");
  const password = username === undefined ? undefined : process.env.DRAMA_LAB_PASSWORD;
  if (username !== undefined && !password) throw new InputError("--username needs the password in DRAMA_LAB_PASSWORD");
  if (!/^[ -~]*$/.test(`${username}${password}`))
    throw new InputError("the username and password must be printable ASCII");
  const security = { tls: ca || cert ? loadTls({ ca, cert, key }) : undefined, username, password, allowPlaintext };
  if (isExposed(address, security))
    throw new InputError(`${address} is not on loopback; use TLS, or give --allow-plaintext`);
  return security;
}
