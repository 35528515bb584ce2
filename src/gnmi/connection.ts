/** One client connection to a gNMI server, which may be a gateway to many targets. */
import type { CallOptions, ClientDuplexStream, Metadata, ServiceError } from "@grpc/grpc-js";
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

export function unary<T>(start: (done: (error: ServiceError | null, response: T) => void) => void): Promise<T> {
  return new Promise((resolve, reject) => start((error, response) => (error ? reject(error) : resolve(response))));
}

export class Connection {
  private client: gNMIClient;
  private readonly metadata: Metadata;
  private heardAtMs = performance.now();

  constructor(
    readonly address: string,
    private readonly security: Security = {},
    private readonly timeoutMs = 10_000,
  ) {
    this.client = this.open();
    this.metadata = loginMetadata(security);
  }

  capabilities(): Promise<CapabilityResponse> {
    return unary((done) => this.client.capabilities({}, this.metadata, this.deadline(), done));
  }

  get(target: string, paths: Elems[]): Promise<GetResponse> {
    const request = {
      prefix: pathOf([], target),
      path: paths.map((path) => pathOf(path)),
      type: GetRequest_DataType.ALL,
      encoding: Encoding.JSON_IETF,
    };
    return unary((done) => this.client.get(request, this.metadata, this.deadline(), done));
  }

  /** With an election id the Set also claims mastership; an empty edit does only that. */
  async set(target: string, { deletes = [], update }: Edit, electionId?: number): Promise<void> {
    const arbitration = { role: { id: "drama-pro" }, electionId: { high: 0n, low: BigInt(electionId ?? 0) } };
    const request = {
      prefix: pathOf([], target),
      delete: deletes.map((path) => pathOf(path)),
      replace: [],
      update: update ? [jsonUpdate([], update)] : [],
      unionReplace: [],
      extension: electionId === undefined ? [] : [{ ext: { $case: "masterArbitration" as const, value: arbitration } }],
    };
    await unary((done) => this.client.set(request, this.metadata, this.deadline(), done));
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
    this.client.close();
  }

  private open(): gNMIClient {
    return new gNMIClient(this.address, channelCredentials(this.address, this.security), channelOptions(this.security));
  }

  private deadline(): CallOptions {
    return { deadline: Date.now() + this.timeoutMs };
  }
}
