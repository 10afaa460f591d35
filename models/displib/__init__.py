"""The public benchmark format DISPLIB, on the same engine as running maps."""
