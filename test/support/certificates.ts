/** Real X.509 certificates, made afresh. */
import { generateKeyPairSync } from "node:crypto";
import forge from "node-forge";

const DAY_MS = 86_400_000;

/** Without an issuer it is a CA. */
export function certificate(name, issuer = undefined, daysLeft = 1) {
  const pair = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const key = pair.privateKey.export({ type: "pkcs1", format: "pem" });
  const made = forge.pki.createCertificate();
  made.publicKey = forge.pki.publicKeyFromPem(pair.publicKey.export({ type: "spki", format: "pem" }));
  made.serialNumber = "01";
  made.validity = { notBefore: new Date(Date.now() - 9 * DAY_MS), notAfter: new Date(Date.now() + daysLeft * DAY_MS) };
  made.setSubject([{ name: "commonName", value: name }]);
  made.setIssuer([{ name: "commonName", value: issuer?.name ?? name }]);
  const names = {
    name: "subjectAltName",
    altNames: [
      { type: 2, value: name },
      { type: 7, ip: "127.0.0.1" },
    ],
  };
  made.setExtensions([issuer ? names : { name: "basicConstraints", cA: true }]);
  made.sign(forge.pki.privateKeyFromPem(issuer?.key ?? key), forge.md.sha256.create());
  return { name, key, cert: forge.pki.certificateToPem(made) };
}
