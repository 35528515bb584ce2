/** The gNMI boxes of all sites: which of them answer, the claim on each, and writes to them. */
import { merge, type Observable, Subject, tap } from "rxjs";
import { type FeedEvent, feed } from "../../gnmi/feed.js";
import type { Doc } from "../../gnmi/path.js";
import { read } from "../../gnmi/read.js";
import type { Table } from "../../gnmi/tree.js";
import type { Part } from "../../models/wiring.js";
import { messageOf } from "../../network/errors.js";
import { MultiMap } from "../../network/multimap.js";
import { SetBatcher } from "../batcher.js";
import { type AdapterOptions, Failed, rethrowFencing } from "../options.js";
import { Troubles } from "../troubles.js";
import { type Box, partOf } from "./boxes.js";
import { editOf, type Write } from "./payloads.js";

export class Fleet {
  readonly troubles: Troubles;
  /** The boxes that are in sync, with the election id that each has last been told. */
  readonly answering = new Map<Box, number | undefined>();
  /** Those that have neither synced nor failed to yet. */
  readonly untried: Set<Box>;
  /** Each value ends the waits between attempts to reach them. */
  readonly retryNow = new Subject<void>();
  private readonly sites = new MultiMap<string, Box>();
  private readonly batchers = new Map<Box, SetBatcher<Write[]>>();
  private claims = 0;

  constructor(
    readonly boxes: Box[],
    onTrouble: () => void,
  ) {
    this.troubles = new Troubles(onTrouble);
    this.untried = new Set(boxes);
    for (const box of boxes) this.sites.add(box.node, box);
  }

  /** `news` is false for each further failure to reach a box that is known to be silent. */
  feeds(options: AdapterOptions, receive: (box: Box, event: FeedEvent, news: boolean) => void): Observable<unknown> {
    const take = (box: Box, event: FeedEvent) => {
      const news = event.type !== "lost" || this.answering.has(box) || this.untried.has(box);
      if (event.type === "lost" || event.type === "synced") {
        this.troubles.noteFeed(box, event.type === "lost" ? event.reason : undefined);
        this.untried.delete(box);
        if (event.type === "lost") this.answering.delete(box);
        else this.answering.set(box, undefined);
      }
      receive(box, event, news);
    };
    const { retryNow } = this;
    return merge(
      ...this.boxes.map((box) =>
        feed(box.connection, {
          ...options,
          target: box.target,
          tables: box.tables,
          distrustsEmpty: true,
          retryNow,
        }).pipe(tap((event) => take(box, event))),
      ),
    );
  }

  /** A rival claims every box, so once all have been told, asking one of them in turn is enough. */
  async lead(electionId: number, claimed?: (box: Box) => void): Promise<void> {
    for (const { writer } of this.boxes) writer.electionId = electionId;
    const boxes = [...this.answering.keys()];
    const next = boxes[this.claims++ % boxes.length];
    const due = boxes.filter(
      (box) => box === next || this.answering.get(box) !== electionId || this.troubles.bars(box.name),
    );
    for (const box of due) this.answering.set(box, electionId);
    await Promise.all(due.map((box) => this.troubles.claim(box, box.writer).then(() => claimed?.(box))));
  }

  /** The box that holds this part of the site, if it answers. */
  private boxFor(node: string, part: Part): Box | undefined {
    return [...this.sites.get(node)].find((box) => box.parts.includes(part) && this.answering.has(box));
  }

  /** One entry, read afresh. Rejects if the box does not answer. */
  async read(node: string, table: Table, key: string): Promise<Doc | undefined> {
    const box = this.boxFor(node, partOf(table));
    if (!box) throw new Failed(`${node} does not answer`, node);
    return (await read(box.connection, box.target, table, key)).get(key);
  }

  /** One Set for each box. Resolves with those that failed. */
  async write(writes: Write[]): Promise<Failed[]> {
    const byBox = new MultiMap<Box | undefined, Write>();
    for (const write of writes)
      byBox.add(this.boxFor(write.node, "table" in write ? partOf(write.table) : "roadm"), write);
    const failures = [...byBox.keys()].map(async (box) => {
      const own = [...byBox.get(box)];
      const [{ node }] = own;
      if (!box) return own.map((write) => new Failed(`${write.node} does not answer`, write.node));
      const batcher = this.batchers.get(box) ?? new SetBatcher<Write[]>((all) => box.writer.set(editOf(all.flat())));
      this.batchers.set(box, batcher);
      try {
        await batcher.send(own);
        return [];
      } catch (error) {
        rethrowFencing(error);
        return [new Failed(`${box.name}: ${messageOf(error)}`, node, error, box.parts[0])];
      }
    });
    return (await Promise.all(failures)).flat();
  }

  close(): void {
    for (const connection of new Set(this.boxes.map((box) => box.connection))) connection.close();
  }
}
