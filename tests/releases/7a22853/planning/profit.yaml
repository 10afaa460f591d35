version: 1
service_date: '2026-03-02'
stations: [A, B]
window: 30 min
headway: 2 min
trains:
- id: there
  from: A
  to: B
  runs: [10 min]
  earliest: 08:00
  profit: 100
  late_cost: 5
- id: back
  from: B
  to: A
  runs: [10 min]
  earliest: 08:00
  profit: 100
  late_cost: 1
