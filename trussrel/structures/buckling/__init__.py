"""The rules that give a member's capacity in compression."""
