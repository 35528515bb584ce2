#!/usr/bin/env node
/** Runs the command line, and turns each kind of error into a message and an exit code. */
import { CommanderError } from "commander";
import { InputError, JournalError } from "../network/errors.js";
import { EXIT, Failure, say } from "./output.js";
import { buildProgram } from "./program.js";

// A reader that stops reading, as `head` does, is no error; and a log that cannot be written must not stop the plugin.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  say(`drama: the output cannot be written: ${error.message}`);
  process.exitCode = EXIT.failed;
});
process.stderr.on("error", () => {});

try {
  await buildProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT.usage;
  else if (error instanceof InputError || error instanceof Failure || error instanceof JournalError) {
    say(...error.message.split("\n").map((line) => `drama: ${line}`));
    process.exitCode =
      error instanceof Failure ? error.exitCode : error instanceof InputError ? EXIT.usage : EXIT.failed;
  } else throw error;
}
