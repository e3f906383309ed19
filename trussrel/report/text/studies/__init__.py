"""The words for studies, which analyse a problem many times."""
