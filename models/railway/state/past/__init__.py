"""What has happened: the most plausible history that fits the reports, with the last plan as the guess elsewhere."""

from models.railway.state.past.history import History

__all__ = ["History"]
