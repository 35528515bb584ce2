/** The faults that the lab can be given, with what each does. */
export const FAULT_KINDS = {
  restart: "the server closes every socket, forgets its intents, and listens again after the duration",
  hang: "sockets stay open but gNMI answers nothing for the duration; streams that were open stay silent for good",
  "drop-streams": "every subscription is closed",
  "refuse-set": "the next COUNT writes are refused (only those to the site, if one is named)",
  "lose-reply": "the next COUNT writes are applied but never answered (only those to the site, if one is named)",
  "fail-tuning": "the next COUNT new channels never come up (only those at the site, if one is named)",
  "ignore-tuning":
    "the next COUNT tunings of transponders are accepted and ignored (only those at the site, if one is named)",
  "noisy-alarms": "for the duration, alarms come late, twice, out of order and from a wrong clock",
  "bad-alarms": "COUNT malformed alarms and as many for unknown resources stand for the duration",
  flap: "the link is cut and repaired COUNT times within the duration",
  storm: "COUNT channel alarms are raised at once and stand for the duration",
} as const;
