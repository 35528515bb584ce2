/** One client connection to a gNMI server, which may be a gateway to many targets. */
import type { CallOptions, ClientDuplexStream, ClientUnaryCall, Metadata, ServiceError } from "@grpc/grpc-js";
import { status } from "@grpc/grpc-js";
import {
  type CapabilityResponse,
  Encoding,
  GetRequest_DataType,
  type GetResponse,
  gNMIClient,
  type Path,
  type SubscribeRequest,
  type SubscribeResponse,
} from "../generated/gnmi/gnmi.js";
import { entryJson, subtreeJson } from "./document.js";
import { type Doc, type Elems, jsonUpdate, pathOf } from "./path.js";
import { channelCredentials, channelOptions, loginMetadata, type Security } from "./security.js";
import { entryPath, type Table } from "./tree.js";

/** One Set: paths to delete, then entries to merge. `update` is a whole document to merge at the root. */
export interface Edit {
  deletes?: Elems[];
  entries?: [Table, Doc[]][];
  update?: Doc;
}

/** How a Set is put: the role that it claims mastership for, and whether entries go as one document or each by its path. */
export interface SetStyle {
  arbitration: "role" | "default-role" | "none";
  depth: "root" | "entries";
}

const having =
  (...codes: status[]) =>
  (error: unknown): boolean =>
    error instanceof Error && "code" in error && codes.some((code) => code === error.code);

/** Whether the target refused because another client holds mastership, or this one may not write at all. */
export const isDenied = having(status.PERMISSION_DENIED);
export const isAborted = having(status.ABORTED);
export const isUnauthenticated = having(status.UNAUTHENTICATED);
/** Whether the target said no without saying why, as many do for any Set that fails. */
export const isVague = having(status.ABORTED, status.UNKNOWN, status.INTERNAL);
export const isNotFound = having(status.NOT_FOUND);
export const isUnimplemented = having(status.UNIMPLEMENTED);
/** Whether the target will not take the request as it is put. */
export const isUnsupported = having(status.INVALID_ARGUMENT, status.UNIMPLEMENTED, status.NOT_FOUND);
/** Whether one part of a Set may be all that the target objects to. */
export const isAboutContent = having(
  status.INVALID_ARGUMENT,
  status.FAILED_PRECONDITION,
  status.ABORTED,
  status.NOT_FOUND,
  status.ALREADY_EXISTS,
  status.OUT_OF_RANGE,
);
/** Whether the same request will be refused until someone changes something. */
export const isPermanent = (error: unknown): boolean =>
  isUnsupported(error) || isDenied(error) || isUnauthenticated(error) || having(status.OUT_OF_RANGE)(error);
/** Whether the target answered no, as opposed to not answering: only then is a Set known not to have been applied. */
export const isRefusal = (error: unknown): boolean =>
  isAboutContent(error) || isPermanent(error) || having(status.RESOURCE_EXHAUSTED)(error);

/** The calls that a connection makes. */
export type Client = Pick<gNMIClient, "capabilities" | "get" | "set" | "subscribe" | "close">;

export interface ConnectionOptions {
  security?: Security;
  /** For one gNMI call. */
  requestTimeoutMs?: number;
  encoding?: "json_ietf" | "json";
  /** Of every path. */
  origin?: string;
  /** Asked as each Set leaves, where instances share a journal. */
  leave?(): "all" | "switches" | "none";
  /** Another transport than gRPC. */
  dial?(address: string): Client;
}

type Done<T> = (error: ServiceError | null, response: T) => void;

export function unary<T>(start: (done: Done<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => start((error, response) => (error ? reject(error) : resolve(response))));
}

export class Connection {
  /** The origin that each target has been found to need. */
  readonly origins = new Map<string, string>();
  private client: Client;
  private readonly metadata: Metadata;
  readonly encoding: Encoding;
  private readonly calls = new Set<ClientUnaryCall>();
  private heardAtMs = performance.now();

  constructor(
    readonly address: string,
    private readonly options: ConnectionOptions = {},
  ) {
    this.client = this.open();
    this.metadata = loginMetadata(options.security ?? {});
    this.encoding = options.encoding === "json" ? Encoding.JSON : Encoding.JSON_IETF;
  }

  originOf(target: string): string {
    return this.options.origin ?? this.origins.get(target) ?? "";
  }

  prefix(target: string): Path {
    return { ...pathOf([], target), origin: this.originOf(target) };
  }

  capabilities(): Promise<CapabilityResponse> {
    return this.call((done) => this.client.capabilities({}, this.metadata, this.deadline(), done));
  }

  get(target: string, paths: Elems[]): Promise<GetResponse> {
    const request = {
      prefix: this.prefix(target),
      path: paths.map((path) => pathOf(path)),
      type: GetRequest_DataType.ALL,
      encoding: this.encoding,
    };
    return this.call((done) => this.client.get(request, this.metadata, this.deadline(), done));
  }

  /** With an election id the Set also claims mastership; an empty edit does only that. */
  async set(target: string, edit: Edit, electionId?: number, style?: SetStyle): Promise<void> {
    if (this.options.leave?.() === "none") throw new Error("this instance may not lead any longer");
    const { deletes = [], entries = [], update } = edit;
    const { arbitration = "role", depth = "root" } = style ?? {};
    const kind = this.encoding === Encoding.JSON ? "jsonVal" : "jsonIetfVal";
    const root = update ?? (depth === "root" && entries.length > 0 ? subtreeJson(entries) : undefined);
    const each = ([table, docs]: [Table, Doc[]]) =>
      docs.map((doc) => jsonUpdate(entryPath(table, String(doc[table.key ?? ""])), entryJson(table, [], doc), kind));
    const claim = {
      role: arbitration === "role" ? { id: "drama-pro" } : undefined,
      electionId: { high: 0n, low: BigInt(electionId ?? 0) },
    };
    const claims = electionId !== undefined && arbitration !== "none";
    const request = {
      prefix: this.prefix(target),
      delete: deletes.map((path) => pathOf(path)),
      replace: [],
      update: root ? [jsonUpdate([], root, kind)] : entries.flatMap(each),
      unionReplace: [],
      extension: claims ? [{ ext: { $case: "masterArbitration" as const, value: claim } }] : [],
    };
    await this.call((done) => this.client.set(request, this.metadata, this.deadline(), done));
  }

  subscribe(): ClientDuplexStream<SubscribeRequest, SubscribeResponse> {
    return this.client.subscribe(this.metadata).on("data", () => {
      this.heardAtMs = performance.now();
    });
  }

  /** Replaces the socket if no stream on it has spoken for this long: a dead socket can look open for hours. */
  renewIfSilent(silenceMs: number): void {
    if (performance.now() - this.heardAtMs < silenceMs) return;
    this.heardAtMs = performance.now();
    this.client.close();
    this.client = this.open();
  }

  close(): void {
    for (const call of this.calls) call.cancel();
    this.client.close();
  }

  private async call<T>(start: (done: Done<T>) => ClientUnaryCall): Promise<T> {
    let call: ClientUnaryCall | undefined;
    try {
      return await unary<T>((done) => {
        call = start(done);
        this.calls.add(call);
      });
    } finally {
      if (call) this.calls.delete(call);
    }
  }

  private open(): Client {
    const { security = {}, dial } = this.options;
    if (dial) return dial(this.address);
    return new gNMIClient(this.address, channelCredentials(this.address, security), channelOptions(security));
  }

  private deadline(): CallOptions {
    return { deadline: Date.now() + (this.options.requestTimeoutMs ?? 10_000) };
  }
}
