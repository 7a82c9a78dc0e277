"""The vocabulary: events, commands and telemetry, their subjects and their versions."""
