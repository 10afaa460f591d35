"""The running map, events, plans and the rule checker."""
