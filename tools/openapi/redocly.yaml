# Every recommended rule, with warnings as errors.
extends: [recommended-strict]
telemetry: off
