"""The orchestrator: scenario files, their steps, and predicted against measured."""
