"""What the kinds of event are made from: their base classes, and the objects that their methods work with."""
