"""Random vibration: processes, their crossing rates and peaks, and response factors."""
