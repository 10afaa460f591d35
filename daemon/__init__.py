"""The asyncio process: broker link, journal and control loop."""
