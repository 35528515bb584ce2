# drama-pro's configuration. Check it with: drama check-config drama.yaml
# Values are the defaults, except the journal (drama.db) and the tokens (none). Commented keys are optional.
# Paths are relative to this file. A secret is {env: NAME} or {file: PATH}.

# observe: write nothing. approve: switch protection at once, hold plans. auto: apply plans within the guardrails.
mode: approve
journal: /var/lib/drama/journal.db # or {postgres: SECRET, allowPlaintext: false}; see docs/standby.md
# retentionDays: 365 # after which an incident's snapshots, plans and intents are removed
logLevel: info # debug, info, warn, error or silent
approvers: 1 # 2 demands two different people for each plan
waitToRestoreMs: 300000 # how long repaired equipment must stay up before a way back is proposed

controller:
  # In place of `address` and `target`, openconfig takes `snapshot` and `devices`, and tapi the keys further down.
  adapter: intents
  address: 127.0.0.1:9339
  target: "" # the gNMI target name, if the controller is behind a gateway
  # tls: { ca: ca.pem, cert: client.pem, key: client.key, serverName: controller.example.net }
  # username: drama
  # password: { env: DRAMA_GNMI_PASSWORD }
  allowPlaintext: false # needed for any address off loopback without tls
  encoding: json_ietf # or json
  heartbeat: /system/state/current-datetime # a leaf that the target can sample
  silenceMs: 10000 # the feed is lost after this long without a message
  maxBackoffMs: 5000 # between attempts to reconnect
  requestTimeoutMs: 10000 # for one call
  pollMs: 1000 # how often a path is read whose changes the target will not stream
  # origin: openconfig # of every path; found out if the target refuses paths without one
  # arbitration: role # or default-role or none; left out, the first of them that each target takes
  # confirmTuning: false # with a device file: count a new leg before its transponders' state shows its frequency
  intentTimeoutMs: 300000 # for an intent to show in the network; set it above your slowest tuning
  alarmRules: [] # a vendor's alarm types and resource names; see docs/connecting.md
  # For tapi; see docs/tapi.md. `tls`, `username` and `password` are then the controller's alone.
  # url: https://controller.example.net:8443 # a path in it is the root
  # root: /restconf # left out, the server is asked, and the usual ones are tried
  # version: 2.1.3 # or 2.4, for that and later ones; left out, the YANG library or the context says
  # events: sse # or websocket or poll; left out, the first of them that the server has
  # requestsPerSecond: 5 # left out, it slows down when the server says so
  # bearer: { env: TAPI_TOKEN } # a fixed token, in place of username and password
  # login: # where username and password get a token; without it, login is Basic
  #   url: /auth/token
  #   format: json # or form
  #   usernameField: username
  #   passwordField: password
  #   fields: { grant_type: password } # sent with them
  #   tokenField: access_token # with dots between levels; left out, also token or accessToken
  # tables: [sites.csv, links.csv, services.csv] # or a workbook, or a snapshot
  # defaultKm: 80
  # transmission: { grid: { guardSlots: 1 } } # also modulations, modes and optics, as in a snapshot
  # devices: terminals.yaml
  # additions: { service: {}, endPoint: {} }

detection:
  quietMs: 2000 # a burst of alarms ends after this long without a new one...
  longestWaitMs: 10000 # ...or this long after it began
  flapCount: 3 # equipment that fails this many times...
  flapWindowMs: 60000 # ...within this long is avoided by new legs...
  flapHoldMs: 60000 # ...until it has been healthy for this long
  clusterKm: 500 # failures this close to one another are one region
  disasterSites: 1 # a region is a disaster with this many failed sites...
  disasterLinks: 2 # ...or this many cut links
  mitigation: 500 # km around each disaster; or none, all, or {lat, lon, km}

planner: # see docs/algorithm.md
  strategy: hitless
  effort: 60000
  seed: 1
  k: 5
  alpha: 0.7
  beta: 0.7
  gamma: 1000
  insidePenalty: log
  outsidePenalty: linear
  frozen: [] # services that are never touched while they are healthy
  # maxInterruptions: 20 # for refined; it does not cap a preparation or the way back
  # maxBystanders: 50 # for hitless and refined
  # deadlineMs: 5000 # ends a search early; such a plan cannot be replayed exactly

guardrails: # for auto; beyond any of them the plan waits for approval
  maxInterruptions: 0
  maxOperations: 5000
  maxFailedShare: 0.25 # of the sites or of the links
  maxIncidentsPerHour: 4 # recoveries that were executed
  # maxBystanders: 50

writes: {} # no limits. Protection switches are never held back
# writes:
#   perSecond: 5
#   underWay: 200
#   perDevice: { perSecond: 1, underWay: 8 } # for each site on a leg's route

tuning: {} # for estimates only; with none, the times that the journal has seen, or a minute
# tuning: { tuneMs: 45000, sites: { Paris: 120000 } }

api:
  listen: 127.0.0.1:8470
  # publicUrl: https://drama.example.net # for links in alerts, and for a standby to point to
  # oidc, and a token's person: see docs/sign-in.md
  # tls: { cert: api.pem, key: api.key }
  allowPlaintext: false # needed for any address off loopback without tls
  requestsPerMinute: 6000 # for each caller
  tokens: # 16 or more characters each; give every person their own, since the audit trail records the name
    - { name: duty-engineer, role: approver, secret: { env: DRAMA_TOKEN } }
    - { name: wall-display, role: viewer, secret: { env: DRAMA_VIEWER_TOKEN } }

webhook: [] # one receiver, or a list
# webhook:
#   - url: https://alerts.example.net/drama
#     secret: { env: DRAMA_WEBHOOK_SECRET }
#     allowPlaintext: false

# alertmanager:
#   urls: [https://alertmanager.example.net:9093] # every member of its cluster
#   labels: { network: core } # added to each alert
#   bearer: { env: ALERTMANAGER_TOKEN } # or username and password
#   allowPlaintext: false
