"""The language server. `server` speaks the protocol, and a process of its own runs `service`."""
