# Correct what is wrong, and import again with --infrastructure and this file. What you leave out is worked out.
# A section's length is in km. With tracks: 2, each direction has its own; a headway lets trains follow each other.
version: 1
clearance: 0
stations:
- {id: Alto, tracks: 1, note: 'assumed: platforms in the source 0, most trains at once 1'}
- {id: Bajo, tracks: 1, note: 'assumed: platforms in the source 0, most trains at once 1'}
- {id: Cabo, tracks: 1, note: 'assumed: platforms in the source 0, most trains at once 1'}
sections:
- {id: Alto-Bajo, from: Alto, to: Bajo, length: 10.0, tracks: 1, note: 'assumed single: no trains meet here'}
- {id: Bajo-Cabo, from: Bajo, to: Cabo, length: 9.0, tracks: 1, note: 'assumed single: no trains meet here'}
# As written: fcc200fc73417e8a
