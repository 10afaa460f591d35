"""Everything that needs neither a network nor a clock."""
