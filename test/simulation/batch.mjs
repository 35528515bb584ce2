/** A process that runs the seeds that it is sent, and sends back each result. */
import { runSeed } from "./story.mjs";

process.once("message", async ({ seeds, adapter, verbose }) => {
  for (const seed of seeds) {
    const result = await runSeed(seed, adapter);
    await new Promise((resolve) => process.send({ ...result, log: verbose ? result.log : "" }, resolve));
  }
  process.disconnect();
});
