/** What is wrong with each gNMI endpoint, in its own words: it does not answer, or it takes no writes at all. */
import { isDenied, isUnauthenticated, isUnimplemented } from "../gnmi/connection.js";
import type { Writer } from "../gnmi/writer.js";
import type { Part } from "../models/wiring.js";
import { messageOf } from "../network/errors.js";
import type { Trouble } from "./controller.js";
import { rethrowFencing } from "./options.js";

interface Endpoint {
  name: string;
  node?: string;
  parts?: Part[];
}

export class Troubles {
  private readonly standing = new Map<string, Trouble>();
  /** What each endpoint that takes no writes last said. It outlasts a silence. */
  private readonly denials = new Map<string, string>();
  private changed = new Map<string, Trouble | undefined>();

  constructor(private readonly onChange: () => void) {}

  /** Whether the endpoint was last found to take no writes. */
  bars(name: string): boolean {
    return this.denials.has(name);
  }

  noteFeed(endpoint: Endpoint, lost?: string): void {
    this.set(endpoint, lost === undefined ? "unwritable" : "silent", lost ?? this.denials.get(endpoint.name));
  }

  /** Claims mastership, which also shows whether the endpoint can be written to. Rejects only with FencedError. */
  async claim(endpoint: Endpoint, writer: Writer): Promise<void> {
    try {
      await writer.set({});
      if (this.denials.delete(endpoint.name)) this.set(endpoint, "unwritable", undefined);
    } catch (error) {
      rethrowFencing(error);
      if (!isDenied(error) && !isUnimplemented(error) && !isUnauthenticated(error)) return;
      this.denials.set(endpoint.name, messageOf(error));
      this.set(endpoint, "unwritable", messageOf(error));
    }
  }

  /** What changed since the last call, or all that stands. */
  take(everything: boolean): Map<string, Trouble | undefined> {
    const { changed } = this;
    this.changed = new Map();
    return everything ? new Map(this.standing) : changed;
  }

  private set({ name, node, parts }: Endpoint, kind: Trouble["kind"], text: string | undefined): void {
    const before = this.standing.get(name);
    if (text === undefined ? !before : before?.kind === kind && before.text === text) return;
    const trouble = text === undefined ? undefined : { kind, node, parts, text };
    if (trouble) this.standing.set(name, trouble);
    else this.standing.delete(name);
    this.changed.set(name, trouble);
    this.onChange();
  }
}
