/** Simulated time: while a run lasts, the process's timers, clocks and random numbers are the run's own. */
import { Random } from "../../dist/network/random.js";

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const EPOCH_MS = Date.UTC(2030, 0, 1);

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

class Timer {
  cancelled = false;

  constructor(action, args, everyMs) {
    this.action = action;
    this.args = args;
    this.everyMs = everyMs;
    this.atMs = 0;
    this.order = 0;
  }

  unref() {
    return this;
  }
}

const before = (a, b) => a.atMs < b.atMs || (a.atMs === b.atMs && a.order < b.order);

/** Timers, earliest first, and in the order in which they were set. */
class Agenda {
  nowMs = 0;
  #heap = [];
  #order = 0;

  add(timer, inMs) {
    const heap = this.#heap;
    timer.atMs = this.nowMs + inMs;
    timer.order = this.#order++;
    let at = heap.length;
    for (; at > 0 && before(timer, heap[(at - 1) >> 1]); at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
    heap[at] = timer;
    return timer;
  }

  take() {
    const heap = this.#heap;
    const [first, last] = [heap[0], heap.pop()];
    if (heap.length === 0) return first;
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && before(heap[child + 1], heap[child])) child++;
      if (!before(heap[child], last)) break;
      heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
  }
}

function globalsFor(agenda, seed) {
  const random = new Random(seed);
  const delay = (ms) => Math.max(1, Math.ceil(ms || 0));
  const clear = (timer) => {
    if (timer) timer.cancelled = true;
  };
  return [
    [globalThis, "setTimeout", (action, ms, ...args) => agenda.add(new Timer(action, args, 0), delay(ms))],
    [globalThis, "setInterval", (action, ms, ...args) => agenda.add(new Timer(action, args, delay(ms)), delay(ms))],
    [globalThis, "setImmediate", (action, ...args) => agenda.add(new Timer(action, args, 0), 0)],
    ...["clearTimeout", "clearInterval", "clearImmediate"].map((name) => [globalThis, name, clear]),
    [globalThis, "performance", { now: () => agenda.nowMs, timeOrigin: 0 }],
    [Date, "now", () => EPOCH_MS + agenda.nowMs],
    [Math, "random", () => random.next()],
  ];
}

/** Runs `main` to its end. Time passes only when nothing else can happen. No real I/O may be waited for. */
export function inSimulatedTime(seed, main) {
  const agenda = new Agenda();
  const originals = globalsFor(agenda, seed).map(([owner, name, value]) => {
    const original = Object.getOwnPropertyDescriptor(owner, name);
    Object.defineProperty(owner, name, { value, configurable: true, writable: true });
    return [owner, name, original];
  });
  return new Promise((resolve, reject) => {
    let ended;
    const end = (settle) => (value) => {
      ended ??= () => settle(value);
    };
    main().then(end(resolve), end(reject));
    const step = () => {
      let timer;
      do timer = ended ? undefined : agenda.take();
      while (timer?.cancelled);
      if (!timer) {
        for (const [owner, name, original] of originals) Object.defineProperty(owner, name, original);
        return ended ? ended() : reject(new Error("the run waits for something that will never happen"));
      }
      agenda.nowMs = timer.atMs;
      if (timer.everyMs) agenda.add(timer, timer.everyMs);
      try {
        timer.action(...timer.args);
      } catch (error) {
        end(reject)(error);
      }
      Promise.resolve().then(afterPromises);
    };
    // A tick that is asked for from a promise comes only when no other promise is ready.
    const afterPromises = () => process.nextTick(step);
    Promise.resolve().then(afterPromises);
  });
}
