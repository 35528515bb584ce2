/** Results go to stdout and everything else to stderr, always as plain text. */
import { jsonText, printable } from "../formats/terminal.js";

export const EXIT = { failed: 1, usage: 2, unreachable: 3 };

/** Ends the command with a message and no stack trace. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly exitCode = EXIT.failed,
  ) {
    super(message);
  }
}

const lines = (texts: string[]) => texts.map((text) => `${printable(text)}\n`).join("");

export function print(...texts: string[]): void {
  process.stdout.write(lines(texts));
}

export function printJson(value: object): void {
  process.stdout.write(jsonText(value));
}

export function say(...texts: string[]): void {
  process.stderr.write(lines(texts));
}

export const note = (text: string): void => say(`note: ${text}`);

/** Resolves on the first SIGINT or SIGTERM. A second one ends the process at once. */
export function interrupted(): Promise<void> {
  return new Promise((resolve) => {
    const stop = () => {
      process.off("SIGINT", stop).off("SIGTERM", stop);
      resolve();
    };
    process.on("SIGINT", stop).on("SIGTERM", stop);
  });
}

const BAR_WIDTH = 30;

/** Redrawn in place on a terminal; elsewhere, a line for each tenth. */
export function progressBar(noun: string): (done: number, total: number) => void {
  const startedMs = performance.now();
  let tenths = 0;
  return (done, total) => {
    const leftS = Math.round(((performance.now() - startedMs) * (total - done)) / done / 1000);
    const bar = `[${"#".repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, ".")}] ${done}/${total} ${noun}, ${leftS} s left`;
    if (process.stderr.isTTY && tenths < 10) process.stderr.write(`\r${bar}\x1b[K${done === total ? "\n" : ""}`);
    else if (Math.floor((10 * done) / total) > tenths) say(bar);
    tenths = Math.floor((10 * done) / total);
  };
}
