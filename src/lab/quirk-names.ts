/** The ways in which the lab's equipment can differ from the plain kind, as real equipment does. */
export const QUIRKS = {
  "dark-is-down": "a channel without light has the oper-status DOWN",
  "no-tune": "transponders accept a tuning, do not tune, and report no state",
  "span-loss-warning": "each line port has a standing OTS warning",
  "no-on-change": "ON_CHANGE is refused for everything but alarms",
  "sample-only": "ON_CHANGE is refused for every path",
  "separate-boxes": "transponders and protection switches are the targets SITE/transponders and SITE/protection",
  "out-of-order": "updates overtake one another",
  "no-role": "master arbitration is refused for any role but the default",
  "no-root-update": "an update at / is refused",
  "read-only": "every Set gets PERMISSION_DENIED",
  "no-set": "every Set gets UNIMPLEMENTED",
  "wrapped-get": "a Get's value is wrapped in the node's own name",
  "config-only-leaf": "a channel's name is in config and not in state",
  "needs-origin": "a path without the origin openconfig is refused",
  "slow-sampling": "a sampling interval under 20 s is refused",
  "clamped-sampling": "a sampling interval under 20 s is silently taken as 20 s",
  "resource-paths": "an alarm names its resource by a path",
  "foreign-names": "the first channels have a vendor's names and indexes",
  "one-commit": "a write takes 200 ms, and another that comes meanwhile gets ABORTED",
  revertive: "a protection switch returns to its primary port when that has had light for five minutes",
} as const;

export type Quirk = keyof typeof QUIRKS;
