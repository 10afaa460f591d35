version: 1
service_date: '2026-03-02'
stations: [A, B]
trains:
- id: there
  from: A
  to: B
  runs: [10 min]
  departure: 06:00
  capacity: 100
freights:
- {id: salt, from: A, to: B, weight: 60, release: '05:00', due: '07:00'}
