"""The processes behind `scpmp serve`, `scpmp api` and `scpmp worker`."""
