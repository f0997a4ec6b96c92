"""The demo's trials. Every patient is simulated."""
