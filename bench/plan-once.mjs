/** Plans one case with one strategy in a process of its own, so that the peak memory is that strategy's. */
import { planRecovery } from "../dist/recovery/planner.js";
import { settingsOf } from "../dist/recovery/settings.js";
import { percentile } from "./report.mjs";

process.once("message", ({ snapshot, strategy }) => {
  const [warmUps, runs] = strategy !== "drama-pro" ? [0, 1] : snapshot.services.length > 2000 ? [1, 3] : [30, 21];
  let plan;
  const times = Array.from({ length: warmUps + runs }, () => {
    const startedMs = performance.now();
    plan = planRecovery(snapshot, settingsOf({ strategy }));
    return performance.now() - startedMs;
  });
  process.send({ plan, ms: percentile(times.slice(warmUps), 0.5), mb: process.resourceUsage().maxRSS / 1024 }, () =>
    process.disconnect(),
  );
});
