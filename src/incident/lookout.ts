/** Decides when there is something new to do: failures that no incident has covered, or repairs that have lasted. */
import { type Failures, NO_FAILURES } from "../detection/inference.js";
import type { Journal } from "./journal.js";

const KINDS = ["nodes", "links", "unreachable"] as const;

const missingFrom = (all: string[], some: string[]) => {
  const known = new Set(some);
  return all.filter((id) => !known.has(id));
};

export class Lookout {
  /** New equipment has failed, if only for a moment. */
  alarmed = false;
  /** A silent site answers again, so what had to be left undone there can be done. */
  siteReturned = false;
  private addressed: Failures;
  private repaired: boolean;
  private steadySinceMs = Date.now();
  private unsaved = false;

  constructor(
    private readonly journal: Journal,
    private readonly waitToRestoreMs: number,
  ) {
    this.addressed = journal.fact("addressed") ?? NO_FAILURES;
    this.repaired = journal.fact("repaired") ?? false;
  }

  notice(failures: Failures): void {
    const { addressed } = this;
    const [nodes, links, unreachable] = KINDS.map((kind) => missingFrom(addressed[kind], failures[kind]));
    this.steadySinceMs = Date.now();
    // A site that fails behind links that were dark already changes nothing for any service.
    this.alarmed ||= missingFrom(failures.links, addressed.links).length > 0;
    this.siteReturned ||= unreachable.length > 0;
    if (nodes.length + links.length + unreachable.length > 0) this.expectReversion();
    this.addressed = {
      nodes: missingFrom(addressed.nodes, nodes),
      links: missingFrom(addressed.links, links),
      // A destroyed site whose light is back may still have to answer before its stale channels can be seen.
      unreachable: [
        ...missingFrom(addressed.unreachable, unreachable),
        ...nodes.filter((node) => failures.unreachable.includes(node)),
      ],
    };
  }

  /** Call it once an incident that covers these failures is in the journal, and not before. */
  address(failures: Failures): void {
    this.unsaved = true;
    this.addressed = failures;
    this.alarmed = this.siteReturned = false;
  }

  /** A plan is being made without these sites, so their return is worth another look. */
  planWithout(unreachable: string[]): void {
    this.addressed = { ...this.addressed, unreachable: [...new Set([...this.addressed.unreachable, ...unreachable])] };
    this.unsaved = true;
  }

  expectReversion(expected = true): void {
    this.repaired = expected;
    this.unsaved = true;
  }

  /** How long until a way back should be looked for; Infinity when nothing has been repaired. */
  get reversionInMs(): number {
    return this.repaired ? Math.max(0, this.steadySinceMs + this.waitToRestoreMs - Date.now()) : Infinity;
  }

  save(): void {
    if (!this.unsaved) return;
    this.journal.database.write(() => {
      this.journal.setFact("addressed", this.addressed);
      this.journal.setFact("repaired", this.repaired);
    });
    this.unsaved = false;
  }
}
