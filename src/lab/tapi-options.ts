/** How the lab is told to serve TAPI. */

export const TAPI_VERSIONS = ["2.1.3", "2.4.1", "2.5.0"] as const;
export type TapiVersion = (typeof TAPI_VERSIONS)[number];

export interface TapiOptions {
  version: TapiVersion;
  /** Who runs the transponders and protection switches: the client, over gNMI, or the lab. */
  terminals: "gnmi" | "network";
  /** HOST:PORT; by default a free port on loopback. */
  listen?: string;
  login?: "basic" | "bearer";
}
