"""An exploration: a study whose variants compete, and share one time limit."""
