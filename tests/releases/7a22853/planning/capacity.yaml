version: 1
trains:
- id: more
  like: '5'
  departure: ['18:00', '18:12']
