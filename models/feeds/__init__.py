"""From live traffic feeds to ordinary events.

A reader in `readers/` turns a message into a `Snapshot`. The `Translator` matches each of its journeys to a train,
and makes events of what the ledger does not have yet.
"""
