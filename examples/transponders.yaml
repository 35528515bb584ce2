# For --settings: a transponder with five modes. The figures are illustrative, not a vendor's.
modes:
  - { name: 100G-QPSK, gbps: 100, slots: 4, reachKm: 5000, operationalMode: 1 }
  - { name: 200G-QPSK, gbps: 200, slots: 6, reachKm: 2500, operationalMode: 2 }
  - { name: 200G-16QAM, gbps: 200, slots: 4, reachKm: 700, operationalMode: 3 }
  - { name: 300G-8QAM, gbps: 300, slots: 6, reachKm: 1600, operationalMode: 4 }
  - { name: 400G-16QAM, gbps: 400, slots: 6, reachKm: 1250, operationalMode: 5 }
