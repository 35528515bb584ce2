# The plugin's configuration in compose.yaml. Plaintext is waived because the lab is on an internal
# network and the API is published only on the host's loopback.
journal: /var/lib/drama/journal.db
controller: { address: "lab:9339", allowPlaintext: true }
waitToRestoreMs: 10000
api:
  listen: 0.0.0.0:8470
  allowPlaintext: true
  tokens:
    - { name: operator, role: approver, secret: { env: DRAMA_TOKEN } }
