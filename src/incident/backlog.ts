/** The approved writes that are not done yet, each after those that it needs. */
import { MultiMap } from "../network/multimap.js";
import type { Write } from "../recovery/schedule.js";

export class Backlog<T extends Write = Write> {
  private readonly byId = new Map<string, T>();
  private readonly byService = new MultiMap<string, T>();

  constructor(writes: Iterable<T> = []) {
    for (const write of writes) this.add(write);
  }

  get size(): number {
    return this.byId.size;
  }

  all(): T[] {
    return [...this.byId.values()];
  }

  get(id: string | undefined): T | undefined {
    return id === undefined ? undefined : this.byId.get(id);
  }

  services(): string[] {
    return [...this.byService.keys()];
  }

  touches(service: string): boolean {
    return this.byService.has(service);
  }

  /** In the order of their stages. */
  of(service: string): T[] {
    return [...this.byService.get(service)].sort((a, b) => a.stage - b.stage);
  }

  isReady({ needs }: T): boolean {
    return !needs.some((id) => this.byId.has(id));
  }

  add(write: T): void {
    this.byId.set(write.id, write);
    this.byService.add(write.step.service, write);
  }

  delete(write: T): void {
    this.byId.delete(write.id);
    this.byService.delete(write.step.service, write);
  }

  /** These writes, with those that wait for them and the releases that would then serve nothing. */
  consequences(writes: Iterable<T>, spared: (write: T) => boolean): Set<T> {
    const lost = new Set(writes);
    const isLost = (id: string | undefined) => {
      const write = this.get(id);
      return write !== undefined && lost.has(write);
    };
    for (let size = 0; size < lost.size; ) {
      size = lost.size;
      for (const write of this.byId.values()) {
        const pointless = isLost(write.replacement) || write.makesRoomFor?.every((id) => isLost(id) || !this.get(id));
        if (!spared(write) && (pointless || write.needs.some(isLost))) lost.add(write);
      }
    }
    return lost;
  }
}
