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
