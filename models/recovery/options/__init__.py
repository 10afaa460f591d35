"""From a service to an option: its events, its plan by the engine, its figures and its rank."""
