/** Certificates and keys from files. */
import { X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import { readText } from "../formats/files.js";
import type { Tls } from "../gnmi/security.js";
import { InputError, messageOf } from "../network/errors.js";

/** Reads the PEM files, and checks that they are what they should be. */
export function loadTls({ serverName, ...files }: Tls, path = (file: string) => file): Tls {
  const [ca, cert, key] = [files.ca, files.cert, files.key].map((file) =>
    file === undefined ? undefined : readText(path(file)),
  );
  try {
    if (ca !== undefined) new X509Certificate(ca);
    createSecureContext({ cert, key });
  } catch (error) {
    throw new InputError(
      `${Object.values(files).filter(Boolean).join(", ")}: not usable PEM files: ${messageOf(error)}`,
    );
  }
  return { ca, cert, key, serverName };
}
