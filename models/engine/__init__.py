"""The rescheduling engine. It knows operations and resources, and nothing of maps, files or MQTT."""
