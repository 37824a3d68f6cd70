"""PyWake's AEP, and the fast incremental estimate of it."""
