/** Preloaded into the plugin: on SIGUSR2 it collects garbage and prints its memory in MB. */
process.on("SIGUSR2", () => {
  globalThis.gc();
  const { heapUsed, rss } = process.memoryUsage();
  console.log(
    JSON.stringify({ heap: heapUsed / 2 ** 20, resident: rss / 2 ** 20, peak: process.resourceUsage().maxRSS / 1024 }),
  );
});
