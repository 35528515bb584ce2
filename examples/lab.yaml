# The plugin against `drama lab` on this host. The token comes from DRAMA_TOKEN.
mode: approve
journal: ../drama.db
controller:
  address: 127.0.0.1:9339
waitToRestoreMs: 10000
api:
  tokens:
    - { name: operator, role: approver, secret: { env: DRAMA_TOKEN } }
