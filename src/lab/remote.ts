/** Drives a running lab. */
import type { CallOptions, Metadata } from "@grpc/grpc-js";
import { type Broken, type Events, Fault, LabClient, type Reading, Scope } from "../generated/drama/lab/v1/lab.js";
import { unary } from "../gnmi/connection.js";
import { channelCredentials, channelOptions, loginMetadata, type Security } from "../gnmi/security.js";
import type { Snapshot } from "../network/model.js";

const TIMEOUT_MS = 30_000;

export class RemoteLab {
  private readonly client: LabClient;
  private readonly metadata: Metadata;

  constructor(address: string, security: Security = {}) {
    this.client = new LabClient(address, channelCredentials(address, security), channelOptions(security));
    this.metadata = loginMetadata(security);
  }

  strike(scope: Partial<Scope>): Promise<Broken> {
    return unary((done) => this.client.strike(Scope.fromPartial(scope), this.metadata, this.deadline(), done));
  }

  repair(scope: Partial<Scope> = {}): Promise<Broken> {
    return unary((done) => this.client.repair(Scope.fromPartial(scope), this.metadata, this.deadline(), done));
  }

  async inject(fault: Partial<Fault>): Promise<void> {
    await unary((done) => this.client.inject(Fault.fromPartial(fault), this.metadata, this.deadline(), done));
  }

  async read(): Promise<{ snapshot: Snapshot; dark: string[]; tablesDigest: string }> {
    const { snapshotJson, ...rest } = await unary<Reading>((done) =>
      this.client.read({}, this.metadata, this.deadline(), done),
    );
    return { snapshot: JSON.parse(snapshotJson), ...rest };
  }

  report(): Promise<Events> {
    return unary((done) => this.client.report({}, this.metadata, this.deadline(), done));
  }

  close(): void {
    this.client.close();
  }

  private deadline(): CallOptions {
    return { deadline: Date.now() + TIMEOUT_MS };
  }
}
