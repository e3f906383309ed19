"""What the displacement and the collapse check share: the structure as a limit state."""
