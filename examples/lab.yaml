# The plugin against `drama lab` on this host. The token comes from DRAMA_TOKEN.
mode: approve
journal: ../drama.db
controller:
  address: 127.0.0.1:9339
waitToRestoreMs: 3000
api:
  listen: 127.0.0.1:8470
  tokens:
    - { name: operator, role: approver, secret: { env: DRAMA_TOKEN } }
