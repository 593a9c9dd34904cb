"""What the server keeps for each browser tab: the workspace, its choices, background jobs and autosave."""
