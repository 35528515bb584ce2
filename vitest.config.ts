import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const dist = fileURLToPath(new URL("dist/", import.meta.url));

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000 } },
    maxWorkers: 2,
    // Tests run the build, which Node itself loads once for each worker. So build first, as `npm test` does.
    alias: [{ find: /^\.\.\/\.\.\/src\/(?!console\/)/, replacement: dist }],
    server: { deps: { external: [/\/dist\//, /\.mjs$/] } },
    isolate: false,
    execArgv: ["--max-semi-space-size=32"],
  },
});
