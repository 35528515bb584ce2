/** TLS and passwords for gRPC, in both directions, and the rule that plaintext stays on loopback. */
import { isIP } from "node:net";
import { type ChannelCredentials, credentials, Metadata, ServerCredentials } from "@grpc/grpc-js";

/** The most that one gRPC message may hold. gRPC's own default, 4 MiB, is too little for a first sync. */
export const MAX_MESSAGE_BYTES = 128 * 2 ** 20;

/** Contents of PEM files. */
export interface Tls {
  /** A client checks the server against it; a server that has it demands client certificates. */
  ca?: string;
  cert?: string;
  key?: string;
  /** The name that the server's certificate must bear, if that is not the one in its address. */
  serverName?: string;
}

export interface Security {
  tls?: Tls;
  username?: string;
  password?: string;
  allowPlaintext?: boolean;
}

export function splitAddress(address: string): { host: string; port: number } | undefined {
  const [, bracketed, plain, port] = /^(?:\[([0-9a-f:.]+)\]|([\w.-]+)):(\d{1,5})$/i.exec(address) ?? [];
  return port !== undefined && Number(port) < 65536 ? { host: bracketed ?? plain, port: Number(port) } : undefined;
}

export function isLoopback(address: string): boolean {
  const host = splitAddress(address)?.host ?? "";
  return host === "localhost" || host === "::1" || (isIP(host) === 4 && host.startsWith("127."));
}

/** Whether this would send plaintext off the host without anyone having asked for that. */
export const isExposed = (address: string, { tls, allowPlaintext }: Security): boolean =>
  !tls && !allowPlaintext && !isLoopback(address);

const pem = (text?: string) => (text === undefined ? null : Buffer.from(text));

export function channelCredentials(address: string, security: Security): ChannelCredentials {
  if (isExposed(address, security)) throw new Error(`${address} is not on loopback, so it needs TLS`);
  const { tls } = security;
  return tls ? credentials.createSsl(pem(tls.ca), pem(tls.key), pem(tls.cert)) : credentials.createInsecure();
}

export function serverCredentials(address: string, security: Security): ServerCredentials {
  if (isExposed(address, security)) throw new Error(`${address} is not on loopback, so it needs TLS`);
  const { tls } = security;
  if (!tls) return ServerCredentials.createInsecure();
  const identity = { private_key: Buffer.from(tls.key ?? ""), cert_chain: Buffer.from(tls.cert ?? "") };
  return ServerCredentials.createSsl(pem(tls.ca), [identity], tls.ca !== undefined);
}

export function channelOptions({ tls }: Security) {
  return {
    "grpc.max_receive_message_length": MAX_MESSAGE_BYTES,
    "grpc.max_reconnect_backoff_ms": 1000,
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.use_local_subchannel_pool": 1,
    "grpc.enable_http_proxy": 0,
    "grpc.enable_retries": 0,
    "grpc.enable_channelz": 0,
    "grpc-node.flow_control_window": 4 * 2 ** 20,
    ...(tls?.serverName && {
      "grpc.ssl_target_name_override": tls.serverName,
      "grpc.default_authority": tls.serverName,
    }),
  };
}

export function loginMetadata({ username, password }: Security): Metadata {
  const metadata = new Metadata();
  if (username !== undefined) metadata.set("username", username);
  if (password !== undefined) metadata.set("password", password);
  return metadata;
}
