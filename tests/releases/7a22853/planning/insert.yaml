version: 1
trains:
- {id: new, like: '5', departure: '18:00'}
