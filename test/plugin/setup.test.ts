/** From a configuration to what the plugin runs with. */
import { expect, test } from "vitest";
import { setupOf } from "../../src/plugin/setup.js";

test.for(["ana:hunter2", ":hunter2"])("a URL that holds %s is refused", (credentials) => {
  const alertmanager = { urls: [`http://${credentials}@127.0.0.1/`] };
  expect(() => setupOf({ alertmanager }, "drama.yaml")).toThrow("it must not hold a password");
});
