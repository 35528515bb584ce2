/** Plans one case with one strategy in a process of its own, so that the peak memory is that strategy's. */
import { planRecovery } from "../dist/recovery/planner.js";
import { settingsOf } from "../dist/recovery/settings.js";
import { percentile } from "./report.mjs";

process.once("message", ({ snapshot, strategy }) => {
  const [warmUps, runs] = strategy !== "drama-pro" ? [0, 1] : snapshot.services.length > 2000 ? [1, 3] : [30, 21];
  let plan;
  const times = Array.from({ length: warmUps + runs }, () => {
    const [startedMs, started] = [performance.now(), process.cpuUsage()];
    plan = planRecovery(snapshot, settingsOf({ strategy }));
    const { user, system } = process.cpuUsage(started);
    return { ms: performance.now() - startedMs, cpuMs: (user + system) / 1000 };
  }).slice(warmUps);
  const [ms, cpuMs] = ["ms", "cpuMs"].map((key) =>
    percentile(
      times.map((time) => time[key]),
      0.5,
    ),
  );
  process.send({ plan, ms, cpuMs, mb: process.resourceUsage().maxRSS / 1024 }, () => process.disconnect());
});
