"""The sizes beyond which input is refused."""

MAX_ORDER = 40
MAX_BANDS = 200
MAX_PASSBAND_LIMITS = 200
MAX_LEVEL_DB = 200.0
MAX_FILE_BYTES = 1_000_000
