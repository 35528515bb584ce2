/** Puts what many intents have for one target at the same moment into one Set. */
import { isAborted, isAboutContent } from "../gnmi/connection.js";

interface Entry<T> {
  item: T;
  resolve(): void;
  reject(error: unknown): void;
}

const MOST_IN_A_SET = 500;

export class SetBatcher<T> {
  private waiting: Entry<T>[] = [];
  private underWay = 0;
  /** The target has aborted a Set that overlapped another, so it gets one at a time from now on. */
  private serial = false;

  constructor(private readonly set: (items: T[]) => Promise<void>) {}

  send(item: T): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.waiting.push({ item, resolve, reject }) === 1) queueMicrotask(() => this.flush());
    });
  }

  private flush(): void {
    while (this.waiting.length > 0 && !(this.serial && this.underWay > 0)) {
      const overlaps = this.underWay++ > 0;
      this.attempt(this.waiting.splice(0, MOST_IN_A_SET), overlaps).then(() => {
        this.underWay--;
        this.flush();
      });
    }
  }

  /** A refused Set is halved and tried again, so that one bad write does not fail the rest. */
  private async attempt(entries: Entry<T>[], overlaps = false): Promise<void> {
    try {
      await this.set(entries.map(({ item }) => item));
      for (const { resolve } of entries) resolve();
    } catch (error) {
      const half = entries.length >> 1;
      if (overlaps && isAborted(error)) {
        this.serial = true;
        this.waiting.unshift(...entries);
      } else if (half === 0 || !isAboutContent(error)) for (const { reject } of entries) reject(error);
      else for (const part of [entries.slice(0, half), entries.slice(half)]) await this.attempt(part);
    }
  }
}
