"""The asyncio process. `service.py` starts it, and `line.py` puts one line's parts together.

An event comes in by `mqtt/`, `feeds/` or `web/`, is answered in `loop/`, and is kept in `storage/`.
"""
