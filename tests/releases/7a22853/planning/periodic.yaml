version: 1
service_date: '2026-03-02'
stations:
- {id: A, km: 0}
- {id: B, km: 6}
- {id: C, km: 12}
types:
  local: {speed: 72}
frequency: 60 min
services:
- {id: down, type: local, from: A, to: C, trains: 2, first_departure: '06:00'}
- {id: up, type: local, from: C, to: A, trains: 2, first_departure: '06:30'}
