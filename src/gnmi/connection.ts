/** One client connection to a gNMI server, which may be a gateway to many targets. */
import type { CallOptions, ClientDuplexStream, ClientUnaryCall, Metadata, ServiceError } from "@grpc/grpc-js";
import { status } from "@grpc/grpc-js";
import {
  type CapabilityResponse,
  Encoding,
  GetRequest_DataType,
  type GetResponse,
  gNMIClient,
  type SubscribeRequest,
  type SubscribeResponse,
} from "../generated/gnmi/gnmi.js";
import { type Doc, type Elems, jsonUpdate, pathOf } from "./path.js";
import { channelCredentials, channelOptions, loginMetadata, type Security } from "./security.js";

/** One Set: paths to delete, then a document to merge at the root. */
export interface Edit {
  deletes?: Elems[];
  update?: Doc;
}

const REFUSALS = [
  status.INVALID_ARGUMENT,
  status.FAILED_PRECONDITION,
  status.ABORTED,
  status.NOT_FOUND,
  status.ALREADY_EXISTS,
  status.OUT_OF_RANGE,
];

const hasCode = (error: unknown, code: status) => error instanceof Error && "code" in error && error.code === code;

/** Whether the target refused because another client holds mastership, or this one may not write at all. */
export const isDenied = (error: unknown): boolean => hasCode(error, status.PERMISSION_DENIED);
/** Whether the target answered no, as opposed to not answering: only then is a Set known not to have been applied. */
export const isRefusal = (error: unknown): boolean => REFUSALS.some((code) => hasCode(error, code));
export const isNotFound = (error: unknown): boolean => hasCode(error, status.NOT_FOUND);

export interface ConnectionOptions {
  security?: Security;
  /** For one gNMI call. */
  requestTimeoutMs?: number;
  encoding?: "json_ietf" | "json";
}

type Done<T> = (error: ServiceError | null, response: T) => void;

export function unary<T>(start: (done: Done<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => start((error, response) => (error ? reject(error) : resolve(response))));
}

export class Connection {
  private client: gNMIClient;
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

  capabilities(): Promise<CapabilityResponse> {
    return this.call((done) => this.client.capabilities({}, this.metadata, this.deadline(), done));
  }

  get(target: string, paths: Elems[]): Promise<GetResponse> {
    const request = {
      prefix: pathOf([], target),
      path: paths.map((path) => pathOf(path)),
      type: GetRequest_DataType.ALL,
      encoding: this.encoding,
    };
    return this.call((done) => this.client.get(request, this.metadata, this.deadline(), done));
  }

  /** With an election id the Set also claims mastership; an empty edit does only that. */
  async set(target: string, { deletes = [], update }: Edit, electionId?: number): Promise<void> {
    const arbitration = { role: { id: "drama-pro" }, electionId: { high: 0n, low: BigInt(electionId ?? 0) } };
    const request = {
      prefix: pathOf([], target),
      delete: deletes.map((path) => pathOf(path)),
      replace: [],
      update: update ? [jsonUpdate([], update, this.encoding === Encoding.JSON ? "jsonVal" : "jsonIetfVal")] : [],
      unionReplace: [],
      extension: electionId === undefined ? [] : [{ ext: { $case: "masterArbitration" as const, value: arbitration } }],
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

  private open(): gNMIClient {
    const { security = {} } = this.options;
    return new gNMIClient(this.address, channelCredentials(this.address, security), channelOptions(security));
  }

  private deadline(): CallOptions {
    return { deadline: Date.now() + (this.options.requestTimeoutMs ?? 10_000) };
  }
}
