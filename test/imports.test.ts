/** Imports point one way. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support/processes.mjs";

/** What each folder of `src` may import. Without "io", that excludes Node's own modules. */
const ALLOWED = {
  network: "",
  recovery: "network",
  detection: "network",
  gnmi: "io network generated",
  yang: "io",
  models: "network gnmi",
  tapi: "network",
  formats: "io network recovery models gnmi tapi",
  study: "network recovery formats/html threads",
  threads: "io",
  risk: "network recovery formats threads",
  controller: "network models gnmi yang tapi",
  lab: "io network models gnmi yang generated",
  observe: "network detection controller/controller",
  incident: "network recovery detection observe",
  engine: "io network recovery observe incident controller/controller controller/until",
  journal: "io network recovery incident engine/ports",
  api: "io network recovery formats gnmi observe incident engine journal risk threads",
  console: "network recovery incident api risk",
};

test.for(Object.entries(ALLOWED))("%s imports only: %s", ([folder, names]) => {
  const allowed = [folder, ...names.split(" ")].filter(Boolean);
  const files = readdirSync(join(ROOT, "src", folder), { recursive: true }).filter((file) =>
    /(?<!config)\.tsx?$/.test(file),
  );
  const imports = files.flatMap((file) =>
    [...readFileSync(join(ROOT, "src", folder, file), "utf8").matchAll(/(?:from |import\()"(node:|\.)([^"]*)"/g)].map(
      ([, start, rest]) => [
        file,
        start === "node:" ? "io" : join(folder, file, "..", start + rest).replaceAll("\\", "/"),
      ],
    ),
  );
  expect(imports.length).toBeGreaterThan(0);
  expect(imports.filter(([, target]) => !allowed.some((name) => new RegExp(`^${name}\\b`).test(target)))).toEqual([]);
});

test("a decision reads no clock, timer or random number", () => {
  const folder = join(ROOT, "src/incident");
  const impure = /Date\.now|new Date\(\)|performance\.|set(Timeout|Interval|Immediate)|Math\.random|\bawait |rxjs/;
  expect(readdirSync(folder).filter((file) => impure.test(readFileSync(join(folder, file), "utf8")))).toEqual([]);
});
